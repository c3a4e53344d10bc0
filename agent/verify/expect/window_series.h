/* Windows that repeat for ever, and the one that is nearest to a given time. */
#pragma once

#include <stdbool.h>

#include "proto/base/memory.h"
#include "proto/base/nanos.h"

struct series_window {
    nanos open, close; /* [open, close) */
    nanos boundary;    /* from here on the next window is nearer */
};

/* Start it with only `repeat` set, add windows by rising time within one repeat, and finish it. */
struct window_series {
    nanos repeat;
    VECTOR(struct series_window) windows;
};

/* One occurrence of a window, in absolute times. */
struct occurrence {
    int64_t number; /* counts all windows since time 0 */
    nanos open, close;
    nanos from, until; /* the times to which it is the nearest */
    nanos round;       /* when its repeat began */
    size_t index;
};

void series_add(struct window_series *series, nanos open, nanos close);
/* Joins the windows that touch, also across the end of the repeat. */
void series_merge(struct window_series *series);
void series_finish(struct window_series *series);
void series_free(struct window_series *series);

bool series_overlaps(const struct window_series *series);

/* The share of all time that lies within `slack` of a window. */
double series_share(const struct window_series *series, nanos slack);

/* These need at least one window. */
struct occurrence series_find(const struct window_series *series, nanos time);
struct occurrence series_numbered(const struct window_series *series, int64_t number);
void series_move(const struct window_series *series, struct occurrence *occurrence, nanos time);

/* Like series_find, but quick for times that rise slowly. Start the occurrence zeroed. */
static inline void series_follow(const struct window_series *series, struct occurrence *occurrence,
                                 nanos time)
{
    if (time >= occurrence->until || time < occurrence->from)
        series_move(series, occurrence, time);
}

/* How far a time lies outside an occurrence: negative if it is early, 0 if it is inside. */
static inline nanos occurrence_miss(const struct occurrence *occurrence, nanos time)
{
    return time < occurrence->open ? time - occurrence->open
                                   : nanos_max(time - occurrence->close + 1, 0);
}
