#include "compiler/radio/radio.h"

const struct radio_point *radio_segment(const struct radio_profile *profile, uint32_t size)
{
    size_t first = 0;
    while (first + 2 < profile->point_count && size > profile->points[first + 1].size)
        first++;
    return &profile->points[first];
}

struct delay_bounds radio_bounds(const struct radio_profile *profile, uint32_t size)
{
    if (profile->point_count == 1)
        return profile->points[0].bounds;
    size += profile->tunnel_overhead;
    const struct radio_point *left = radio_segment(profile, size), *right = left + 1;
    int64_t span = (int64_t)right->size - left->size, along = (int64_t)size - left->size;
    nanos least_rise = (right->bounds.least - left->bounds.least) * along;
    nanos upper_rise = (right->bounds.upper - left->bounds.upper) * along;
    return (struct delay_bounds){
        .least = left->bounds.least + nanos_round_down(least_rise, span) / span,
        .upper = left->bounds.upper + nanos_round_up(upper_rise, span) / span,
    };
}
