#include "compiler/bundles/stream_message.h"

#include <string.h>

/* How much later than the schedule says a wire may bring a frame to a radio's gate. */
#define RADIO_HANDOVER_SLACK (5 * MICROSECOND)

struct stream_source {
    const struct network *network;
    const struct stream *stream;
    const struct placement *placement;
    uint32_t instance_count; /* after which its offsets repeat */
    struct arena *arena;
};

/* Counting only these keeps a bundle the same when other streams make the cycle grow. */
static uint32_t distinct_instances(const nanos *offsets, uint32_t count)
{
    uint32_t shift = 1;
    while (count % shift ||
           memcmp(offsets, offsets + shift, (count - shift) * sizeof *offsets) != 0)
        shift++;
    return shift;
}

static int64_t *starts_on(const struct stream_source *source, uint32_t hop)
{
    int64_t *starts = ARENA_NEW(source->arena, int64_t, source->instance_count);
    for (uint32_t r = 0; r < source->instance_count; r++)
        starts[r] = placement_start(source->placement, source->stream, r, hop);
    return starts;
}

static Gatewright__Link *link_message(const struct stream_source *source, const struct hop *hop,
                                      uint32_t neighbour)
{
    const struct port *port = &source->network->ports[hop->port];
    Gatewright__Link *link =
        NEW_MESSAGE(source->arena, Gatewright__Link, gatewright__link__descriptor);
    link->neighbour = message_text(source->network->nodes[neighbour].name);
    link->window_ns = hop->window;
    link->arrival_ns = hop->arrival;
    if (!port->radio) {
        link->propagation_ns = port->propagation;
        return link;
    }
    link->radio = message_text(port->radio->name);
    link->budget_ns = hop->budget;
    link->least_delay_ns = LONGEST_DURATION;
    for (uint32_t i = 0; i < source->stream->frame_count; i++) {
        struct delay_bounds bounds = radio_bounds(port->radio, source->stream->sizes[i]);
        link->least_delay_ns = nanos_min(link->least_delay_ns, bounds.least);
        link->upper_delay_ns = nanos_max(link->upper_delay_ns, bounds.upper);
    }
    return link;
}

static bool follows_radio(const struct stream_source *source, const struct hop *hop)
{
    return hop->feeder != NONE &&
           source->network->ports[source->placement->route->hops[hop->feeder].port].radio;
}

/* A radio's frames get no more than the schedule promises, since a later one has missed its
 * release time. Others may be as late as still lets them leave inside their window. */
static nanos latest_accepted(const struct stream_source *source, const struct hop *hop,
                             struct reach reach)
{
    const struct network *network = source->network;
    const struct port *port = &network->ports[hop->port];
    nanos promised = reach.last + network->guard;
    if (follows_radio(source, hop))
        return promised;
    nanos window_end = hop->window + network->guard;
    if (port->radio)
        return nanos_min(promised + RADIO_HANDOVER_SLACK, nanos_min(window_end, hop->gate - 1));
    uint32_t last_size = source->stream->sizes[source->stream->frame_count - 1];
    return nanos_min(window_end, hop->gate) -
           interface_sending_time(network, port->interface, last_size);
}

/* Behind a radio, an earlier frame can only be a late one of the instance before. Elsewhere it
 * comes from an eager application or is shorter than stated, and can wait if its gate is shut. */
static int64_t *earliest_accepted(const struct stream_source *source, uint32_t index,
                                  struct reach reach, const struct gate_times *gate)
{
    const struct network *network = source->network;
    const struct hop *hops = source->placement->route->hops, *hop = &hops[index];
    nanos promised = network->guard - reach.first, wished = promised;
    if (hop->feeder == NONE)
        wished = source->stream->period / 4;
    else if (!follows_radio(source, hop))
        wished = hop->offset - hops[hop->feeder].offset + network->guard;
    nanos margin = interface_min_entry(network, network->ports[hop->port].interface);
    int64_t *before = ARENA_NEW(source->arena, int64_t, source->instance_count);
    for (uint32_t r = 0; r < stream_instances(network, source->stream); r++) {
        nanos start = placement_start(source->placement, source->stream, r, index);
        nanos shut = start - gate_span_until(gate, start - 1).end;
        nanos allowed = nanos_max(promised, nanos_min(wished, shut - margin));
        int64_t *kept = &before[r % source->instance_count];
        *kept = r < source->instance_count ? allowed : nanos_min(*kept, allowed);
    }
    return before;
}

static Gatewright__Egress *egress_message(const struct stream_source *source,
                                          const struct node_ports *ports, const struct visit *visit,
                                          uint32_t index)
{
    const struct network *network = source->network;
    const struct route *route = source->placement->route;
    const struct hop *hop = &route->hops[index];
    uint32_t interface = network->ports[hop->port].interface;
    Gatewright__Egress *egress =
        NEW_MESSAGE(source->arena, Gatewright__Egress, gatewright__egress__descriptor);
    egress->port = node_port_index(network, ports, interface);
    egress->links = ARENA_NEW(source->arena, Gatewright__Link *, visit->out_count);
    for (uint32_t i = 0; i < visit->out_count; i++) {
        const struct hop *sibling = &route->hops[visit->out[i]];
        const struct port *port = &network->ports[sibling->port];
        if (port->interface == interface)
            egress->links[egress->n_links++] = link_message(source, sibling, port->to);
    }
    egress->traffic_class = source->placement->classes[index];
    egress->n_starts_ns = egress->n_accept_before_ns = source->instance_count;
    egress->starts_ns = starts_on(source, index);
    egress->gate_ns = hop->gate;
    struct reach reach = route_reach(network, source->stream, route, index);
    egress->accept_after_ns = latest_accepted(source, hop, reach);
    egress->accept_before_ns = earliest_accepted(
        source, index, reach, &ports->items[egress->port].classes[egress->traffic_class]);
    return egress;
}

static Gatewright__Ingress *ingress_message(const struct stream_source *source,
                                            const struct node_ports *ports, uint32_t index)
{
    const struct hop *hop = &source->placement->route->hops[index];
    const struct port *back = &source->network->ports[port_reverse(hop->port)];
    Gatewright__Ingress *ingress =
        NEW_MESSAGE(source->arena, Gatewright__Ingress, gatewright__ingress__descriptor);
    ingress->port = node_port_index(source->network, ports, back->interface);
    ingress->link = link_message(source, hop, back->to);
    ingress->n_starts_ns = source->instance_count;
    ingress->starts_ns = starts_on(source, index);
    return ingress;
}

static int compare_egress(const void *a, const void *b)
{
    return COMPARE((*(Gatewright__Egress *const *)a)->port,
                   (*(Gatewright__Egress *const *)b)->port);
}

Gatewright__Stream *stream_message_build(const struct node_source *node,
                                         const struct node_ports *ports, const struct visit *visit)
{
    struct stream *stream = &node->network->streams[visit->stream];
    const struct placement *placement = &node->solution->placements[visit->stream];
    const struct stream_source source = {
        .network = node->network,
        .stream = stream,
        .placement = placement,
        .instance_count =
            distinct_instances(placement->offsets, stream_instances(node->network, stream)),
        .arena = node->arena,
    };
    Gatewright__Stream *message =
        NEW_MESSAGE(source.arena, Gatewright__Stream, gatewright__stream__descriptor);
    message->name = message_text(stream->name);
    message->dst_mac = (ProtobufCBinaryData){MAC_BYTES, stream->dst_mac};
    message->vlan = stream->vlan;
    message->pcp = stream->pcp;
    message->period_ns = stream->period;
    message->n_frame_sizes = stream->frame_count;
    message->frame_sizes = stream->sizes;
    message->instance_count = source.instance_count;
    message->max_latency_ns = stream->max_latency == UNBOUNDED ? 0 : stream->max_latency;
    message->max_transit_ns = stream->max_transit == UNBOUNDED ? 0 : stream->max_transit;
    if (visit->in != NONE)
        message->ingress = ingress_message(&source, ports, visit->in);
    message->egress = ARENA_NEW(source.arena, Gatewright__Egress *, visit->out_count);
    for (uint32_t i = 0; i < visit->out_count; i++)
        if (placement->route->hops[visit->out[i]].gate)
            message->egress[message->n_egress++] =
                egress_message(&source, ports, visit, visit->out[i]);
    sort(message->egress, message->n_egress, sizeof(Gatewright__Egress *), compare_egress);
    return message;
}
