/* What a filter's maps hold for the rules of two bundles. No I/O. */
#pragma once

#include "agent/datapath/filters/program.h"
#include "agent/plan/port_plan.h"

struct keyed_address {
    struct address_key key;
    struct filter_address address;
};

struct keyed_match {
    union filter_key key;
    uint32_t rule;
};

struct filter_contents {
    struct filter_recipe recipe;
    struct filter_control control;
    VECTOR(struct keyed_address) addresses;
    VECTOR(union filter_key) masks;
    VECTOR(struct keyed_match) matches;
    VECTOR(struct filter_rule) rules; /* the new ones in the plan's order, then the old */
    VECTOR(union filter_item) items;
    uint32_t state_count;
    uint32_t recovery_frames; /* how many numbers elimination must remember; 0 without it */
};

/* The port's gates are those of `gated`. It fails if the rules exceed what the filter can do. Free
 * the contents after a failure too. */
MUST_USE bool filter_contents_make(struct filter_contents *contents, enum direction direction,
                                   const struct port_plan *old, const struct port_plan *new,
                                   const struct port_plan *gated, struct error *error);
void filter_contents_free(struct filter_contents *contents);

/* What a rule has in its field `stream`. */
uint64_t filter_stream_id(const struct stream_rule *rule);
