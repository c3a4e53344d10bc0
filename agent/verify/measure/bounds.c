#include "agent/verify/measure/bounds.h"

#include <stdlib.h>

static nanos distance_from_window(const Gatewright__Stream *stream, int64_t instance, nanos time)
{
    const Gatewright__Ingress *ingress = stream->ingress;
    return llabs(time - instance_start(stream, ingress->starts_ns, instance) -
                 ingress->link->arrival_ns / 2);
}

/*
 * A talker sends within the period, give or take the guard. That leaves at most two instances, and
 * of those the frame belongs to the one whose window it arrived nearer to.
 */
static nanos find_period_start(const Gatewright__Stream *stream, nanos sent, nanos received,
                               nanos guard)
{
    /* The bounds of a talker that keeps no offsets count from its sending. */
    if (stream->timing)
        return sent;
    int64_t early = instance_at(stream, sent - guard), late = instance_at(stream, sent + guard);
    bool of_early = distance_from_window(stream, early, received) <
                    distance_from_window(stream, late, received);
    return instance_period_start(stream, of_early ? early : late);
}

struct latency_check check_latency(const struct bundle *listener, const struct measured_flow *flow,
                                   nanos tai_offset, nanos resolution)
{
    const Gatewright__Stream *stream = flow->stream;
    const Gatewright__Port *port = listener->content->ports[stream->ingress->port];
    nanos allowance = listener->content->guard_ns + resolution - 1;
    struct latency_check check = {0};
    for (size_t i = 0; i < flow->pairs.count; i++) {
        const struct pair *pair = &flow->pairs.items[i];
        nanos sent = pair->sent + tai_offset, received = pair->received + tai_offset;
        /* A stamp is a frame's start, and the bounds are on its end. */
        nanos arrived = received + port_sending_time(port, pair->size);
        nanos latency = arrived - find_period_start(stream, sent, received, allowance);
        nanos transit = arrived - sent;
        check.latency = nanos_max(check.latency, latency);
        check.transit = nanos_max(check.transit, transit);
        check.over += (stream->max_latency_ns && latency > stream->max_latency_ns + allowance) ||
                      (stream->max_transit_ns && transit > stream->max_transit_ns + allowance);
    }
    return check;
}

const Gatewright__Link *stream_radio(const Gatewright__Stream *stream)
{
    for (size_t i = 0; i < stream_ingress_count(stream); i++)
        if (*stream_ingress(stream, i)->link->radio)
            return stream_ingress(stream, i)->link;
    for (size_t i = 0; i < stream->n_egress; i++)
        if (*stream->egress[i]->links[0]->radio)
            return stream->egress[i]->links[0];
    return NULL;
}

struct radio_check check_radio(const struct measured_flow *flow, nanos resolution)
{
    const Gatewright__Stream *stream = flow->stream;
    const Gatewright__Link *radio = stream_radio(stream);
    /* The frames of a burst may wait for each other. */
    struct radio_check check = {
        .least = radio->least_delay_ns,
        .upper = radio->capacity_bps ? radio->upper_delay_ns + radio->window_ns
                                     : radio->upper_delay_ns * (nanos)stream->n_frame_sizes};
    for (size_t i = 0; i < flow->pairs.count; i++) {
        const struct pair *pair = &flow->pairs.items[i];
        check.faster += pair->received - pair->sent <= check.least - resolution;
        check.slower += pair->received - pair->sent >= check.upper + resolution;
    }
    return check;
}
