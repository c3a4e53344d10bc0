/* Reservations that do not overlap, in a cycle that repeats for ever. */
#pragma once

#include "compiler/schedule/reservations.h"

struct timeline {
    struct reservation *items; /* by rising start */
    uint32_t count, capacity;
    nanos load;
    uint64_t version; /* differs after each change */
    uint32_t held;    /* how many are released by their gate */
    /* No reservation has its queue for longer before its start, or after its end. */
    nanos longest_clearance, longest_tail;
};

/* `added` is in the order of time, but may wrap around the end of the cycle once. */
void timeline_insert(struct timeline *timeline, const struct reservation *added, uint32_t count);
void timeline_remove(struct timeline *timeline, uint32_t stream);
void timeline_copy(struct timeline *copy, const struct timeline *original);

/* Walks over a timeline that is not empty, from one cycle into the next. */
struct cursor {
    const struct reservation *at, *first, *last;
    nanos shift; /* turns the times of `at` into the walker's */
};

static inline nanos cursor_start(const struct cursor *cursor)
{
    return cursor->at->start + cursor->shift;
}

static inline nanos cursor_end(const struct cursor *cursor)
{
    return cursor->at->end + cursor->shift;
}

static inline void cursor_next(struct cursor *cursor, nanos cycle)
{
    if (cursor->at++ == cursor->last) {
        cursor->at = cursor->first;
        cursor->shift += cycle;
    }
}

/* Like cursor_seek, for a time near the cursor's. Returns the steps taken. */
static inline uint32_t cursor_move(struct cursor *cursor, nanos cycle, nanos time)
{
    uint32_t steps = 0;
    for (; cursor_end(cursor) <= time; steps++)
        cursor_next(cursor, cycle);
    if (steps)
        return steps;
    for (;; steps++) {
        bool wraps = cursor->at == cursor->first;
        const struct reservation *before = wraps ? cursor->last : cursor->at - 1;
        nanos shift = wraps ? cursor->shift - cycle : cursor->shift;
        if (before->end + shift <= time)
            return steps + 1;
        cursor->at = before;
        cursor->shift = shift;
    }
}

/* At the first reservation that ends after `origin` + `time`. The cursor's times count from
 * `origin`. */
static inline struct cursor cursor_seek(const struct timeline *timeline, nanos cycle, nanos origin,
                                        nanos time)
{
    nanos within = origin + time;
    if (within < 0 || within >= cycle)
        within = nanos_wrap(within, cycle);
    const struct reservation *at = timeline->items;
    struct cursor cursor = {.first = at, .last = at + timeline->count - 1, .shift = time - within};
    if (cursor.last->end - cycle > within) {
        cursor.at = cursor.last;
        cursor.shift -= cycle;
        return cursor;
    }
    for (uint32_t left = timeline->count; left > 1; left -= left / 2)
        at += at[left / 2 - 1].end <= within ? left / 2 : 0;
    cursor.at = at;
    if (at->end <= within)
        cursor_next(&cursor, cycle);
    return cursor;
}
