/* What the readers of a network file's sections share. network_file.c calls them in this order. */
#pragma once

#include "compiler/input/stream_keys.h"
#include "compiler/input/text_file.h"
#include "compiler/model/network.h"

struct radio_direction {
    struct radio_profile profile; /* without points if they have a problem */
    bool left_out;                /* by the file, and no stream has been refused for that yet */
};

struct radio {
    struct place place;
    struct radio_direction uplink, downlink;
    bool behind_bridge; /* a mobile-bridge uses it, so any stream may cross it */
};

struct reading {
    struct input *input;
    struct problems *problems; /* the input's */
    const char *path;          /* of the network file */
    struct network *network;

    struct radio *radios;
    uint32_t radio_count;
    struct names radio_names;
    /* Where these are false, a problem has been reported, and what follows from it is not. */
    bool types_complete, links_complete;

    VECTOR(struct stream) streams;
    VECTOR(struct stream_origin) origins; /* one for each stream */
    size_t frame_total;                   /* of one instance of each stream */
    struct words words;
    size_t *visits, visit; /* per node: the last `visit` that met it, to find one named twice */
};

struct stream_origin {
    struct place place;
    bool has_address;
    const char **after; /* the names under that key, until settle_loops has found the streams */
};

void read_radios(struct reading *reading, const struct record *top);
void read_nodes(struct reading *reading, const struct record *top);
void read_links(struct reading *reading, const struct record *top);

/* Gives streams without an address one, and refuses two that bridges could not tell apart. */
void settle_identities(struct reading *reading);
/* Finds the cycle, and refuses periods that make it too long or too full. */
void settle_cycle(struct reading *reading);

/* Finds the streams that `after` names, and groups them into loops. */
void settle_loops(struct reading *reading);

/* Reads the period, the bounds and when the talker can send. */
void read_stream_timing(const struct network *network, const struct record *record,
                        struct stream *stream);

/* Reads what identifies the stream's frames. True if it has an address of its own. */
bool read_stream_identity(struct reading *reading, const struct record *record,
                          struct stream *stream);

/* An address as 01:00:5e:00:00:01, 01-00-5E-00-00-01 or 0100.5e00.0001. */
bool record_mac(const struct record *record, const char *key, uint8_t mac[6]);

/* Refuses a stream that could meet a radio for which it has no delay, or an impossible one. */
void check_radios(struct reading *reading, const struct record *record,
                  const struct stream *stream);

bool is_byte_unit(const char *unit);
/* False once it is no use to read more. */
bool read_stream(struct reading *reading, const struct record *record);
void read_stream_table(struct reading *reading, const char *path, struct place named_at);

/* NONE after a problem, which names the key and the nearest node. */
uint32_t find_node(struct reading *reading, const struct record *record, const char *key,
                   const char *name);

/* A path in the network file as one that can be opened. It lives as long as the network. */
const char *resolve_path(struct reading *reading, const char *path);
