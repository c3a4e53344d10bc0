/* Time, in whole nanoseconds. */
#pragma once

#include <stdint.h>
#include <time.h>

typedef int64_t nanos;

#define MICROSECOND ((nanos)1000)
#define MILLISECOND ((nanos)1000000)
#define SECOND ((nanos)1000000000)

/* The longest duration that any input may state. Sums of millions of them still fit. */
#define LONGEST_DURATION (1000 * SECOND)

static inline nanos nanos_min(nanos a, nanos b)
{
    return a < b ? a : b;
}

static inline nanos nanos_max(nanos a, nanos b)
{
    return a > b ? a : b;
}

/* The place of a time in a cycle: from 0 up to the cycle, also for negative times. */
static inline nanos nanos_wrap(nanos time, nanos cycle)
{
    nanos rest = time % cycle;
    return rest < 0 ? rest + cycle : rest;
}

static inline nanos nanos_round_down(nanos time, nanos step)
{
    return time - nanos_wrap(time, step);
}

static inline nanos nanos_round_up(nanos time, nanos step)
{
    return nanos_round_down(time + step - 1, step);
}

nanos nanos_gcd(nanos a, nanos b);

/* How long some bytes take at a rate, rounded up. */
nanos sending_time(uint32_t bytes, uint64_t rate_bps);

nanos clock_now(clockid_t clock);
struct timespec nanos_to_timespec(nanos time);
