/*
 * How likely frames are to cross a radio within a budget: a cumulative distribution, straight
 * between its points. Delays count from the least delay. Only the four basic operations touch
 * these floats, so they are the same on every machine.
 */
#pragma once

#include "compiler/radio/radio.h"
#include "proto/base/memory.h"

struct curve_point {
    double delay, chance;
};

/* Neither coordinate ever falls, and the first chance is 0. The owner frees points.items. */
struct delay_curve {
    VECTOR(struct curve_point) points;
    nanos deviation;  /* D: the schedule never allows for more */
    bool measured;    /* otherwise there are only bounds, with delays spread evenly between them */
    uint64_t samples; /* of the smallest histogram behind it that says; else 0 */
};

/* Of one frame. It goes on beyond the deviation, to the end of the histogram. */
struct delay_curve curve_of_frame(const struct radio_profile *radio, uint32_t size);

/* Of several measured frames, each of which must also be in time: the first i together may be no
 * later than their deviations allow. So the chance can end below 1. */
struct delay_curve curve_of_burst(const struct delay_curve *const *frames, uint32_t count);

/* The chance of such a burst for one budget, if before frame i at most most_saved[i] of the time
 * that earlier frames saved is left. It errs on the low side. */
double chance_of_fed_burst(const struct delay_curve *const *frames, uint32_t count, nanos budget,
                           const nanos *most_saved);

/* Of several measured frames that are in flight together, each with a delay of its own. */
struct delay_curve curve_of_overlapping(const struct delay_curve *const *frames, uint32_t count);

/* The chance of this delay or less. */
double curve_chance(const struct delay_curve *curve, double delay);
/* The mean of that over a stretch of delays. */
double curve_mean_chance(const struct delay_curve *curve, double from, double to);
/* The least delay that has this chance; the last one if none has. */
double curve_delay(const struct delay_curve *curve, double chance);

/* Appends a point, raised where it would make the curve fall. */
void curve_extend(struct delay_curve *curve, double delay, double chance);
/* Counts one more histogram among those behind the curve. */
void curve_rest_on(struct delay_curve *curve, uint64_t samples);
