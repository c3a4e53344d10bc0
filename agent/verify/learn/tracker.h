/* Follows a flow whose pattern is known, period by period, in bounded memory. */
#pragma once

#include "agent/verify/learn/line_fit.h"
#include "agent/verify/learn/pattern.h"

enum {
    MOST_LISTED_SIZES = 16
};

/* Start it with only `pattern` set. A stretch of frames ends where the talker pauses. */
struct cycle_tracker {
    struct cycle_pattern pattern;
    struct gap_counts gaps;
    int64_t frames, periods, skipped_periods;
    nanos previous, burst_start, paused;

    /* The current stretch. Its times count from `origin`. */
    nanos origin;
    int64_t number;  /* of its latest period */
    double expected; /* when that should have begun */
    struct line_fit fit;

    /* The stretches that have ended. */
    double xx, xy, jitter;
    int64_t longest;      /* the most periods that one had */
    nanos earliest_start; /* of the first period of that one, as its earliest frames suggest */

    uint32_t in_period, most_frames;
    int64_t usual_periods;  /* with pattern.frames frames */
    int64_t repeated_sizes; /* of those, with the sizes of the one before */
    uint32_t sizes[MOST_LISTED_SIZES], usual_sizes[MOST_LISTED_SIZES];
};

void tracker_add(struct cycle_tracker *tracker, struct seen_frame frame);

/* Ends the last stretch. pattern.period is then the best estimate. */
void tracker_finish(struct cycle_tracker *tracker);
