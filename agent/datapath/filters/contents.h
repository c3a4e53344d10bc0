/* What a filter's maps hold for the rules of two bundles. No I/O. */
#pragma once

#include "agent/datapath/filters/tables.h"
#include "agent/plan/port_plan.h"

struct keyed_rule {
    union filter_key key;
    struct filter_rule rule;
};

struct filter_contents {
    uint32_t settings[SETTING_COUNT];
    struct filter_control control;
    VECTOR(struct keyed_rule) rules;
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

union filter_key filter_key_of(const struct stream_rule *rule, enum generation generation);
