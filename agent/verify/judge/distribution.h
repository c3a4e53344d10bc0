/*
 * Quantiles of any number of times, in bounded memory. The least and the most are exact. Others
 * are off by less than 0.4%.
 */
#pragma once

#include "proto/base/nanos.h"

/* Start it zeroed. */
struct distribution {
    int64_t count;
    nanos least, most;
    int64_t **rows; /* of bins, each made when it is first needed */
};

void distribution_add(struct distribution *distribution, nanos time);
/* The least time that this many thousandths of all do not exceed. It must not be empty. */
nanos distribution_quantile(const struct distribution *distribution, int thousandths);
/* Frees it, and leaves it empty. */
void distribution_clear(struct distribution *distribution);
