/*
 * Quantiles of any number of times, in bounded memory. The least and the most are exact. Others
 * are off by less than 0.4%.
 */
#pragma once

#include <stddef.h>

#include "proto/base/nanos.h"

enum {
    MOST_WAITING = 16
};

/* Start it zeroed, and settle it before reading it. */
struct distribution {
    int64_t count;
    nanos least, most;
    int64_t **rows; /* of bins, each made when it is first needed */
    /* Bins are seldom in the cache. Taken in batches, the processor waits for many at once. */
    size_t waiting_count;
    nanos waiting[MOST_WAITING];
};

void distribution_settle(struct distribution *distribution);

static inline void distribution_add(struct distribution *distribution, nanos time)
{
    distribution->waiting[distribution->waiting_count++] = time;
    if (distribution->waiting_count == MOST_WAITING)
        distribution_settle(distribution);
}

/* The least time that this many thousandths of all do not exceed. It must not be empty. */
nanos distribution_quantile(const struct distribution *distribution, int thousandths);
/* Frees it, and leaves it empty. */
void distribution_clear(struct distribution *distribution);
