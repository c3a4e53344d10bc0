/*
 * A bound on the transit time over all routes. The first frame must cross every hop before the
 * whole burst crosses the last one; and after the whole burst has crossed the first hop, the last
 * frame must cross all others. For a single frame the first of the two is the transit time itself.
 */
#include <stdlib.h>

#include "compiler/explain/inquiry.h"
#include "compiler/model/link.h"

struct pace {
    const struct network *network;
    const struct stream *stream;
    uint32_t listener;
    bool by_last_frame;
};

/* On its own a hop gets the least budget that it has on any route. */
static struct hop hop_alone(const struct pace *pace, uint32_t port)
{
    struct route *route = route_create(pace->network, pace->stream, &port, 1);
    struct hop hop = route->hops[0];
    free(route);
    return hop;
}

static nanos frame_time(const struct pace *pace, uint32_t index)
{
    const struct network *network = pace->network;
    const struct port *port = &network->ports[index];
    struct crossing frame =
        link_crossing(network, port,
                      pace->stream->sizes[pace->by_last_frame ? pace->stream->frame_count - 1 : 0]);
    uint32_t header = network->nodes[pace->by_last_frame ? port->from : port->to].cut_through;
    if (header && network->wire_occupancy && !port->radio)
        frame.sending = nanos_min(
            frame.sending, sending_time(header, network->interfaces[port->interface].rate_bps));
    nanos budget = frame.deviation && !pace->by_last_frame ? hop_alone(pace, index).budget : 0;
    return frame.sending + frame.least + nanos_min(budget, frame.deviation);
}

static nanos port_time(const struct pace *pace, uint32_t index)
{
    const struct port *port = &pace->network->ports[index];
    if (pace->by_last_frame ? port->from == pace->stream->talker : port->to == pace->listener)
        return hop_alone(pace, index).arrival;
    nanos time = frame_time(pace, index);
    return pace->by_last_frame ? time : nanos_round_up(time, pace->network->tick);
}

static uint32_t price_by_time(const void *context, uint32_t port)
{
    return (uint32_t)nanos_max(nanos_min(port_time(context, port), UINT32_MAX), 1);
}

static nanos fastest_at(const struct inquiry *inquiry, const struct pace *pace, index_list *ports)
{
    ports->count = 0;
    pathfinder_begin(inquiry->finder);
    pathfinder_add_source(inquiry->finder, inquiry->stream->talker, 0);
    pathfinder_find(inquiry->finder, pace->listener, &(struct pricing){price_by_time, pace}, ports);
    nanos total = 0;
    for (size_t i = 0; i < ports->count; i++)
        total += nanos_min(port_time(pace, ports->items[i]), UINT32_MAX);
    return total;
}

nanos least_transit(const struct inquiry *inquiry, index_list *ports)
{
    const struct stream *stream = inquiry->stream;
    nanos least = 0;
    for (uint32_t i = 0; i < stream->listener_count; i++) {
        struct pace pace = {inquiry->network, stream, stream->listeners[i], true};
        if (stream->frame_count > 1)
            least = nanos_max(least, fastest_at(inquiry, &pace, ports));
        pace.by_last_frame = false;
        least = nanos_max(least, fastest_at(inquiry, &pace, ports));
    }
    return least;
}
