/* Numbers with units, to and from text. Parsing is exact: what does not fit is an error. */
#pragma once

#include "proto/base/error.h"
#include "proto/base/nanos.h"

/* A share such as gamma, in billionths. */
typedef int64_t share;
#define WHOLE_SHARE ((share)1000000000)

#define SLOWEST_RATE INT64_C(1000)
#define FASTEST_RATE INT64_C(10000000000000)

/* Rounded up. In two parts, because the whole product could overflow. */
static inline nanos time_share(nanos time, share part)
{
    return time / WHOLE_SHARE * part + (time % WHOLE_SHARE * part + WHOLE_SHARE - 1) / WHOLE_SHARE;
}

MUST_USE bool parse_integer(const char *text, int64_t least, int64_t most, int64_t *value,
                            struct error *error);
/* A decimal such as -1.5, times `scale`, a power of ten. The product must be whole. */
MUST_USE bool parse_decimal(const char *text, int64_t scale, int64_t *value, struct error *error);
/* "1.5ms" or "250 µs"; a bare 0 too. At most LONGEST_DURATION. */
MUST_USE bool parse_duration(const char *text, nanos *duration, struct error *error);
/* The same up to a year, also in min and h, for time limits and timeouts. */
MUST_USE bool parse_timeout(const char *text, nanos *duration, struct error *error);
/* "100Mbps"; in bits a second, from SLOWEST_RATE to FASTEST_RATE. */
MUST_USE bool parse_rate(const char *text, uint64_t *rate_bps, struct error *error);
/* From 0 to 1, as "0.999" or "99.9%". */
MUST_USE bool parse_share(const char *text, share *value, struct error *error);

/* Returned by value, so that `format_duration(t).text` can be an argument of printf. */
struct formatted {
    char text[40];
};

/* Exact, without trailing zeros. `scale` is a power of ten. */
struct formatted format_decimal(int64_t value, int64_t scale);
/* Exact, in the largest unit that it reaches: "1.24 ms". parse_duration reads it back. */
struct formatted format_duration(nanos duration);
struct formatted format_rate(uint64_t rate_bps);
/* A fraction as "99.9%", with enough digits that only exactly 1 reads as "100%". */
struct formatted format_percent(double fraction);
struct formatted format_mac(const uint8_t mac[6]);
