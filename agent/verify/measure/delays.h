/* A set of measured delays: their figures, and their histogram as the compiler reads it. */
#pragma once

#include "proto/base/memory.h"
#include "proto/base/writer.h"

/* The owner frees values.items. */
struct measured_delays {
    VECTOR(nanos) values;
};

/* All else needs them sorted. */
void delays_sort(struct measured_delays *delays);
/* The least delay that this many thousandths of all do not exceed. There must be one. */
nanos delays_quantile(const struct measured_delays *delays, size_t thousandths);
/* The count, and the least, median, 99.9th percentile and most; null where there are none. */
void delays_write(struct writer *writer, const struct measured_delays *delays);

MUST_USE bool delays_fit_histogram(const struct measured_delays *delays, nanos resolution,
                                   struct error *error);

/*
 * Rows of a bin's lower edge in ms, a tab and its count; the last row only closes the last bin.
 * The outer edges allow for the resolution of the stamps.
 */
MUST_USE bool delays_save_histogram(const struct measured_delays *delays, size_t most_bins,
                                    nanos resolution, const char *path, struct error *error);
