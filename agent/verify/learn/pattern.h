/* Finds a flow's period, and how its frames form bursts, from its first frames. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "proto/base/nanos.h"

struct seen_frame {
    nanos time;
    uint32_t size;
};

struct cycle_pattern {
    double period;
    nanos burst_gap; /* a frame begins a period if at least this has passed since the one before */
    uint32_t frames; /* that most periods have */
    /* Its gaps vary too much to count periods by, but one frame a period stays on a line. */
    bool unbroken;
};

/* How the gaps between the first frames of bursts compare with a period. */
struct gap_counts {
    int64_t gaps;
    int64_t regular; /* within a quarter period of a multiple of it */
    int64_t single;  /* of those, one period long */
    int64_t exact;   /* of those, within a 32nd */
};

void gaps_count(struct gap_counts *counts, double periods);
/* How sure it is that the flow is cyclic, or that it is not: from 0 to 1. At most one is above 0.
 */
double gaps_cyclic(const struct gap_counts *counts);
double gaps_sporadic(const struct gap_counts *counts);

/* The same for so many frames that stay within `band` of a line, which random gaps soon leave. */
double band_cyclic(int64_t frames, double band, double period);

/* Times must not fall. False if no period fits; `counts` then shows how badly. */
bool pattern_find(const struct seen_frame *frames, size_t count, struct cycle_pattern *pattern,
                  struct gap_counts *counts);

static inline int64_t nearest_whole(double value)
{
    return (int64_t)(value < 0 ? value - 0.5 : value + 0.5);
}
