/* Frames of no stream that would belong to one but for a single field, or for their VLAN tag. */
#pragma once

#include "agent/verify/judge/judge.h"

struct near_miss {
    uint32_t flow;
    enum identity_field field;
    const struct flow_key *seen; /* in the judge */
    int64_t frames;
};

typedef VECTOR(struct near_miss) near_misses;

/* For each flow the most frequent one, with a row for each field. The caller frees the items. */
near_misses find_near_misses(const struct judge *judge);
