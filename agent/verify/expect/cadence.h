/* Windows that repeat for ever, and the one that is nearest to a given time. */
#pragma once

#include <stdbool.h>

#include "proto/base/memory.h"
#include "proto/base/nanos.h"

struct window {
    nanos open, close; /* [open, close) */
    nanos parting;     /* from here on the next window is nearer */
};

/* Start it with only `repeat` set, add windows by rising time within one repeat, and finish it. */
struct cadence {
    nanos repeat;
    VECTOR(struct window) windows;
};

/* One occurrence of a window, in absolute times. */
struct turn {
    int64_t number; /* counts all windows since time 0 */
    nanos open, close;
    nanos from, until; /* the times to which it is the nearest */
    nanos round;       /* when its repeat began */
    size_t index;
};

void cadence_add(struct cadence *cadence, nanos open, nanos close);
/* Joins the windows that touch, also across the end of the repeat. */
void cadence_merge(struct cadence *cadence);
void cadence_finish(struct cadence *cadence);
void cadence_free(struct cadence *cadence);

/* The share of all time that lies within `slack` of a window. */
double cadence_share(const struct cadence *cadence, nanos slack);

/* These need at least one window. */
struct turn cadence_find(const struct cadence *cadence, nanos time);
void cadence_move(const struct cadence *cadence, struct turn *turn, nanos time);

/* Like cadence_find, but quick for times that rise slowly. Start the turn zeroed. */
static inline void cadence_follow(const struct cadence *cadence, struct turn *turn, nanos time)
{
    if (time >= turn->until || time < turn->from)
        cadence_move(cadence, turn, time);
}

/* How far a time lies outside a turn: negative if it is early, 0 if it is inside. */
static inline nanos turn_miss(const struct turn *turn, nanos time)
{
    return time < turn->open ? time - turn->open : nanos_max(time - turn->close + 1, 0);
}
