/* What the importers share. */
#pragma once

#include "compiler/import/import.h"

void convert_tsnbench(struct import *import, const char *const *paths);
void review_tsnbench(struct import *import);
void convert_tsnkit(struct import *import, const char *const *paths);
void convert_lldp(struct import *import, const char *const *paths);
void convert_thales(struct import *import, const char *const *paths);

/* `treatment` is a literal. Notes on one field with one treatment are counted together. */
void import_note(struct import *import, struct place place, const char *field,
                 const char *treatment);

/* As record_open, but a key that the shape lacks gets a note, and is no problem. */
bool import_record(struct import *import, struct record *record, const struct value *value,
                   const struct shape *shape);

/* A whole number of nanoseconds without a unit. */
bool record_nanoseconds(const struct record *record, const char *key, nanos *duration);
/* A rate without a unit; `unit` is the one that it is in, as "Mbps". */
bool record_bare_rate(const struct record *record, const char *key, const char *unit,
                      uint64_t *rate_bps);

/* Gives the node that is being written a device with this many queues, if it needs one. */
void import_queues(struct import *import, const char *field, uint32_t queues);

/* One direction of a link, as other tools list them. */
struct directed_link {
    struct place place;
    const char *from, *to;
    uint64_t rate_bps;
    nanos propagation, processing;
};

typedef VECTOR(struct directed_link) directed_links;

/* Joins the two directions of each link, and writes `link_defaults` and `links`. */
void import_links(struct import *import, const directed_links *links);
