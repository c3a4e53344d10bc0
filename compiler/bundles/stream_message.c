#include "compiler/bundles/stream_message.h"

#include <string.h>

#include "compiler/bundles/link_message.h"
#include "compiler/model/hop_tags.h"
#include "compiler/model/hop_timing.h"

/* How much later than the schedule says a wire may bring a frame to a radio's gate. */
#define RADIO_HANDOVER_SLACK (5 * MICROSECOND)

static bool times_repeat(const nanos *times, size_t count, size_t shift)
{
    return memcmp(times, times + shift, (count - shift) * sizeof *times) == 0;
}

/* Counting only these keeps a bundle the same when other streams make the cycle grow. */
static uint32_t distinct_instances(const struct stream *stream, const struct placement *placement,
                                   uint32_t count)
{
    size_t hops = placement->route->hop_count;
    uint32_t unit = stream->period_divisor ? stream->period_divisor : 1, shift = unit;
    while (count % shift || !times_repeat(placement->offsets, count, shift) ||
           (placement->delays && !times_repeat(placement->delays, count * hops, shift * hops)))
        shift += unit;
    return shift;
}

static int64_t *starts_on(const struct stream_source *source, uint32_t hop)
{
    int64_t *starts = ARENA_NEW(source->arena, int64_t, source->instance_count);
    for (uint32_t r = 0; r < source->instance_count; r++)
        starts[r] = placement_start(source->placement, source->stream, r, hop);
    return starts;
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
    if (follows_radio(source, hop) || port_device(network, hop->port)->classes_by_pcp)
        return nanos_min(promised, hop->gate);
    nanos window_end = hop->window + hop->overrun + network->guard;
    if (port->radio)
        return nanos_min(promised + RADIO_HANDOVER_SLACK, nanos_min(window_end, hop->gate - 1));
    uint32_t last_size =
        source->stream->sizes[source->stream->frame_count - 1] + hop_tag_bytes(source->stream, hop);
    return nanos_min(window_end, hop->gate) -
           interface_sending_time(network, port->interface, last_size);
}

/* For how long before a start a frame can wait without leaving too soon, or being taken for one of
 * the instance before. */
static nanos room_to_wait(const struct stream_source *source, uint32_t index, uint32_t instance,
                          const struct gate_times *gate)
{
    const struct hop *hop = &source->placement->route->hops[index];
    nanos start = placement_start(source->placement, source->stream, instance, index) - hop->early;
    if (hop->release == RELEASE_AT_ONCE)
        return 0;
    if (hop->release == RELEASE_BY_TIME)
        return stream_spacing(source->stream) - source->stream->max_jitter - hop->gate;
    return start - gate_span_until(gate, start - 1).end -
           interface_min_entry(source->network, source->network->ports[hop->port].interface);
}

/* Behind a radio, an earlier frame can only be a late one of the instance before. Elsewhere it
 * comes from an eager application or is shorter than stated, and may wait if there is room. */
static int64_t *earliest_accepted(const struct stream_source *source, uint32_t index,
                                  struct reach reach, const struct gate_times *gate)
{
    const struct network *network = source->network;
    const struct hop *hops = source->placement->route->hops, *hop = &hops[index];
    nanos promised = network->guard - reach.first, wished = promised;
    if (hop->holds_for_next_window)
        wished = hop->clearance;
    else if (hop->feeder == NONE)
        wished = source->stream->period / 4;
    else if (!follows_radio(source, hop))
        wished = hop->offset - hops[hop->feeder].offset + network->guard;

    int64_t *before = ARENA_NEW(source->arena, int64_t, source->instance_count);
    for (uint32_t r = 0; r < stream_instances(network, source->stream); r++) {
        nanos wait = placement_wait(network, source->placement, r, index);
        nanos allowed = nanos_max(promised + wait,
                                  nanos_min(wished + wait, room_to_wait(source, index, r, gate)));
        int64_t *kept = &before[r % source->instance_count];
        *kept = r < source->instance_count ? allowed : nanos_min(*kept, allowed);
    }
    return before;
}

/* A bit for each ingress whose frames leave by a hop; 0 if all do. */
static uint32_t fed_by(const struct route *route, const struct visit *visit, const struct hop *hop)
{
    uint32_t bits = 0, ingress = 0;
    for (uint32_t i = 0; i < visit->in_count; i++)
        for (unsigned copy = 0; copy < route->hops[visit->in[i]].copies; copy++, ingress++)
            bits |= route->hops[visit->in[i]].members & hop->members ? 1U << ingress : 0;
    return bits == (1U << ingress) - 1 ? 0 : bits;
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
    egress->release = (Gatewright__Release)hop->release;
    egress->holds_for_next_window = hop->holds_for_next_window;
    egress->fed_by = fed_by(route, visit, hop);
    struct reach reach = hop_reach(network, source->stream, route, index);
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

/* A hop behind a merge that could not eliminate is listed once for each copy. */
static void add_ingresses(const struct stream_source *source, const struct node_ports *ports,
                          const struct visit *visit, Gatewright__Stream *message)
{
    for (uint32_t i = 0; i < visit->in_count; i++) {
        Gatewright__Ingress *ingress = ingress_message(source, ports, visit->in[i]);
        for (unsigned copy = 0; copy < source->placement->route->hops[visit->in[i]].copies;
             copy++) {
            if (message->ingress && !message->further_ingresses)
                message->further_ingresses =
                    ARENA_NEW(source->arena, Gatewright__Ingress *, MOST_MEMBERS);
            if (message->ingress)
                message->further_ingresses[message->n_further_ingresses++] = ingress;
            else
                message->ingress = ingress;
        }
    }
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
        .node = node,
        .network = node->network,
        .stream = stream,
        .placement = placement,
        .instance_count =
            distinct_instances(stream, placement, stream_instances(node->network, stream)),
        .arena = node->arena,
    };
    Gatewright__Stream *message =
        NEW_MESSAGE(source.arena, Gatewright__Stream, gatewright__stream__descriptor);
    message->name = message_text(stream->name);
    identity_fill(&source, message);
    message->period_ns = stream->period;
    if (stream->period_divisor)
        message->repeat_ns = stream_period_start(stream, source.instance_count);
    message->min_frame_size = stream->min_size;
    message->timing = (Gatewright__Timing)stream->timing;
    message->n_frame_sizes = stream->frame_count;
    message->frame_sizes = stream->sizes;
    message->instance_count = source.instance_count;
    message->max_latency_ns = stream->max_latency == UNBOUNDED ? 0 : stream->max_latency;
    message->max_transit_ns = stream->max_transit == UNBOUNDED ? 0 : stream->max_transit;
    add_ingresses(&source, ports, visit, message);
    message->egress = ARENA_NEW(source.arena, Gatewright__Egress *, visit->out_count);
    for (uint32_t i = 0; i < visit->out_count; i++)
        if (placement->route->hops[visit->out[i]].gate)
            message->egress[message->n_egress++] =
                egress_message(&source, ports, visit, visit->out[i]);
    sort(message->egress, message->n_egress, sizeof(Gatewright__Egress *), compare_egress);
    return message;
}
