/* What the readers of a network file's sections share. network_file.c calls them in this order. */
#pragma once

#include "compiler/input/network_file.h"

struct radio_direction {
    struct radio_profile profile; /* without points if they have a problem */
    bool left_out;                /* by the file, and no stream has been refused for that yet */
};

struct radio {
    struct place place;
    struct radio_direction uplink, downlink;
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
};

void read_radios(struct reading *reading, const struct record *top);
void read_nodes(struct reading *reading, const struct record *top);
void read_links(struct reading *reading, const struct record *top);
void read_streams(struct reading *reading, const struct record *top);
/* Gives streams without an address one, and refuses two that bridges could not tell apart. */
void settle_identities(struct reading *reading);
/* Finds the cycle, and refuses periods that make it too long or too full. */
void settle_cycle(struct reading *reading);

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
