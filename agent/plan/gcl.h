/* A gate control list as a function of time. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "proto/base/memory.h"
#include "proto/base/nanos.h"

struct gcl_entry {
    uint32_t gate_states; /* bit n is set while class n may send */
    uint32_t interval;
};

/* Empty where there is no list. The owner frees entries.items. */
struct gcl {
    nanos base_time, cycle_time;
    VECTOR(struct gcl_entry) entries;
};

/* One entry at one of the times that it runs. Walking needs entries that add up to the cycle. */
struct slot {
    size_t index;
    nanos start, end;
    uint32_t gate_states;
};

struct slot gcl_slot_at(const struct gcl *table, nanos time);
struct slot gcl_next(const struct gcl *table, struct slot slot);
struct slot gcl_previous(const struct gcl *table, struct slot slot);

/* The same gates, written as a list that begins with `first`. */
struct gcl gcl_beginning_with(const struct gcl *table, struct slot first);

/* Whether `other`, which may be anyone's, is `table` begun at one of its entries. */
bool gcl_equal(const struct gcl *table, const struct gcl *other);

static inline bool opens_best_effort(uint32_t gate_states)
{
    return gate_states & 1;
}

static inline bool opens_streams(uint32_t gate_states)
{
    return gate_states >> 1;
}
