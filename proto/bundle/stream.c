#include "proto/bundle/stream.h"

#include <string.h>

static int64_t divide_down(int64_t value, int64_t divisor)
{
    return nanos_round_down(value, divisor) / divisor;
}

nanos instance_period_start(const Gatewright__Stream *stream, int64_t instance)
{
    uint64_t count = stream->instance_count;
    uint64_t place = (uint64_t)nanos_wrap(instance, stream->instance_count);
    nanos repeat = stream_repeat(stream);
    /* In parts, because instance * repeat would overflow. */
    return divide_down(instance, stream->instance_count) * repeat +
           (nanos)place * stream->period_ns + (nanos)(place * ((uint64_t)repeat % count) / count);
}

/* The first of the instances from `low` up to `high` that is due at or after a time; else `high`.
 * Without `starts` an instance is due when its period begins. */
static int64_t first_due(const Gatewright__Stream *stream, const int64_t *starts, nanos time,
                         int64_t low, int64_t high)
{
    while (low < high) {
        int64_t middle = low + (high - low) / 2;
        nanos due =
            starts ? instance_start(stream, starts, middle) : instance_period_start(stream, middle);
        if (due < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

int64_t instance_at(const Gatewright__Stream *stream, nanos time)
{
    int64_t first = divide_down(time, stream_repeat(stream)) * stream->instance_count;
    return first_due(stream, NULL, time + 1, first, first + stream->instance_count) - 1;
}

nanos instance_start(const Gatewright__Stream *stream, const int64_t *starts, int64_t instance)
{
    return starts[nanos_wrap(instance, stream->instance_count)] +
           divide_down(instance, stream->instance_count) * stream_repeat(stream);
}

uint32_t stream_largest_frame(const Gatewright__Stream *stream)
{
    uint32_t largest = 0;
    for (size_t i = 0; i < stream->n_frame_sizes; i++)
        if (stream->frame_sizes[i] > largest)
            largest = stream->frame_sizes[i];
    return largest;
}

struct frame_address link_address(const Gatewright__Stream *stream, const Gatewright__Link *link)
{
    const Gatewright__Address *other = link ? link->address : NULL;
    if (other)
        return (struct frame_address){other->dst_mac.data, other->vlan, other->pcp, NULL};
    return (struct frame_address){stream->dst_mac.data, stream->vlan, stream->pcp, stream->match};
}

bool same_address(struct frame_address a, struct frame_address b)
{
    return a.vlan == b.vlan && a.pcp == b.pcp && memcmp(a.dst_mac, b.dst_mac, MAC_BYTES) == 0;
}

uint32_t link_frame_size(const Gatewright__Stream *stream, const Gatewright__Link *link,
                         uint32_t size)
{
    if (!link)
        return size;
    bool gains_vlan_tag = link->address && !stream->vlan && !stream->pcp;
    return size + (gains_vlan_tag ? VLAN_TAG_BYTES : 0) + (link->r_tag ? R_TAG_BYTES : 0);
}

struct frame_position frame_of_sequence_number(const Gatewright__Stream *stream, uint16_t number,
                                               int64_t near_instance)
{
    int64_t frames = (int64_t)stream->n_frame_sizes;
    int16_t ahead = (int16_t)(number - frame_sequence_number(stream, near_instance, 0));
    return (struct frame_position){near_instance + divide_down(ahead, frames),
                                   (size_t)nanos_wrap(ahead, frames)};
}
