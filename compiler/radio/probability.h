/*
 * The chance that a stream's frames cross its radio links in time (docs/robustness.md). The same
 * input gives the same digits on every machine. Any thread may call these.
 */
#pragma once

#include "compiler/model/schedule.h"

/* The delay that this fraction of frames does not exceed: give it random_fraction to draw one.
 * It follows the whole histogram, also beyond the upper bound. Where the profile has only bounds,
 * delays are spread evenly between them. */
nanos radio_quantile(const struct network *network, const struct radio_profile *radio,
                     uint32_t size, double fraction);

/* Fills in success_probability of each admitted stream of a schedule that spells out the solution.
 */
void probability_fill(const struct network *network, const struct solution *solution,
                      struct schedule *schedule);

/* Over the admitted streams that cross a radio. */
struct probability_summary {
    uint32_t radio_streams;
    uint32_t unknown;   /* those of them without a probability, which count for nothing below */
    double mean, worst; /* NAN if no stream counts */
    const char *worst_stream;
};

struct probability_summary probability_summarise(const struct schedule *schedule);
