/* The delay of a radio link in one direction, by frame size. */
#pragma once

#include <stddef.h>

#include "proto/base/nanos.h"

/* Measured delays, whole: not cut at the profile's upper bound. */
struct histogram {
    size_t bin_count;
    nanos *edges;      /* bin_count + 1 of them, never falling; a bin may have no width */
    uint64_t *weights; /* in proportion to the file's; they add up to `total` */
    uint64_t total;    /* from 1 to 2^53 */
    uint64_t samples;  /* how many delays were measured; 0 if the file does not tell */
};

struct delay_bounds {
    nanos least, upper;
};

struct radio_point {
    uint32_t size;
    struct delay_bounds bounds;
    const struct histogram *histogram; /* NULL where only bounds were given */
};

struct radio_profile {
    const char *name;
    size_t point_count;         /* at least 1; a single point holds for every size */
    struct radio_point *points; /* by rising size */
    uint64_t capacity_bps;      /* frames overlap up to this rate; 0 if they go one at a time */
    uint32_t tunnel_overhead;   /* the bytes that a tunnel adds to each frame */
};

/* The first of the two points between which, or beyond which, a size on the air lies. Needs two
 * points. */
const struct radio_point *radio_segment(const struct radio_profile *profile, uint32_t size);

/* Of a frame with the tunnel's overhead, on the straight line through those points. Far outside
 * them the result can be nonsense, such as a negative delay; the network reader refuses streams of
 * such sizes. */
struct delay_bounds radio_bounds(const struct radio_profile *profile, uint32_t size);
