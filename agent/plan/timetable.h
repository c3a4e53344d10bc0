/* A gate control list as a function of time. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "proto/base/memory.h"
#include "proto/base/nanos.h"

struct timetable_entry {
    uint32_t gate_states; /* bit n is set while class n may send */
    uint32_t interval;
};

/* Empty where there is no list. The owner frees entries.items. */
struct timetable {
    nanos base_time, cycle_time;
    VECTOR(struct timetable_entry) entries;
};

/* One entry at one of the times that it runs. Walking needs entries that add up to the cycle. */
struct slot {
    size_t index;
    nanos start, end;
    uint32_t gate_states;
};

struct slot timetable_slot_at(const struct timetable *table, nanos time);
struct slot timetable_next(const struct timetable *table, struct slot slot);
struct slot timetable_previous(const struct timetable *table, struct slot slot);

/* The same gates, written as a list that begins with `first`. */
struct timetable timetable_beginning_with(const struct timetable *table, struct slot first);

/* Whether `other`, which may be anyone's, is `table` begun at one of its entries. */
bool timetable_equal(const struct timetable *table, const struct timetable *other);

static inline bool opens_best_effort(uint32_t gate_states)
{
    return gate_states & 1;
}

static inline bool opens_streams(uint32_t gate_states)
{
    return gate_states >> 1;
}
