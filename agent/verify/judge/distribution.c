#include "agent/verify/judge/distribution.h"

#include <stdlib.h>

#include "proto/base/memory.h"

/* Rows 0 and 1 have bins of 1 ns, and each further row bins twice as wide. */
enum {
    BIN_BITS = 7,
    BINS = 1 << BIN_BITS,
    ROWS_A_SIDE = 64 - BIN_BITS,
    ROWS = 2 * ROWS_A_SIDE,
};

static int64_t *bin_of(struct distribution *distribution, nanos time)
{
    /* Negative times mirror the others, and take no branch of their own. */
    uint64_t mirror = -(uint64_t)(time < 0), size = (uint64_t)time ^ mirror;
    unsigned shift = (unsigned)(63 - BIN_BITS - __builtin_clzll(size | BINS));
    uint64_t bin = (((uint64_t)shift * BINS + (size >> shift)) ^ mirror) + ROWS_A_SIDE * BINS;
    int64_t **row = &distribution->rows[bin / BINS];
    if (!*row)
        *row = NEW(int64_t, BINS);
    return &(*row)[bin % BINS];
}

void distribution_settle(struct distribution *distribution)
{
    size_t count = distribution->waiting_count;
    if (count && !distribution->count) {
        distribution->least = distribution->most = distribution->waiting[0];
        distribution->rows = NEW(int64_t *, ROWS);
    }
    int64_t *bins[MOST_WAITING];
    nanos least = distribution->least, most = distribution->most;
    for (size_t i = 0; i < count; i++) {
        least = nanos_min(least, distribution->waiting[i]);
        most = nanos_max(most, distribution->waiting[i]);
        bins[i] = bin_of(distribution, distribution->waiting[i]);
    }
    for (size_t i = 0; i < count; i++)
        ++*bins[i];
    distribution->least = least;
    distribution->most = most;
    distribution->count += (int64_t)count;
    distribution->waiting_count = 0;
}

static nanos middle_of(int bin)
{
    int place = bin - ROWS_A_SIDE * BINS, size = place < 0 ? ~place : place;
    int shift = size < BINS ? 0 : size / BINS - 1;
    nanos middle = ((nanos)(size - shift * BINS) << shift) + ((nanos)1 << shift) / 2;
    return place < 0 ? ~middle : middle;
}

nanos distribution_quantile(const struct distribution *distribution, int thousandths)
{
    int64_t rank = (distribution->count * thousandths + 999) / 1000;
    if (rank <= 1 || rank == distribution->count)
        return rank <= 1 ? distribution->least : distribution->most;
    int bin = -1;
    while (rank > 0) {
        const int64_t *row = distribution->rows[++bin / BINS];
        if (row)
            rank -= row[bin % BINS];
        else
            bin += BINS - 1;
    }
    return nanos_min(nanos_max(middle_of(bin), distribution->least), distribution->most);
}

void distribution_clear(struct distribution *distribution)
{
    for (size_t i = 0; distribution->rows && i < ROWS; i++)
        free(distribution->rows[i]);
    free(distribution->rows);
    *distribution = (struct distribution){0};
}
