#include "compiler/model/route.h"

#include <assert.h>
#include <stdlib.h>

#include "compiler/radio/budget.h"

/* How long a radio's gate stays open after the frames should have passed, for a late timer. */
#define RADIO_GATE_MARGIN (10 * MICROSECOND)

/* Times stop growing here, far beyond any bound, so that absurd routes cannot overflow. */
#define BEYOND_REACH (2 * LONGEST_DURATION)

/* Walks over the frames of one instance on one hop. */
struct burst {
    const struct network *network;
    const struct hop *hop;
    nanos least, deviation; /* T(i) and D(i) */
    nanos arrived;          /* A(i) */
    nanos cleared;          /* when the port can begin the next frame */
};

static void burst_add(struct burst *burst, uint32_t size)
{
    const struct port *port = &burst->network->ports[burst->hop->port];
    if (port->radio) {
        struct delay_bounds bounds = radio_bounds(port->radio, size);
        burst->least += bounds.least;
        burst->deviation += bounds.upper - bounds.least;
        burst->arrived = burst->least + nanos_min(burst->hop->budget, burst->deviation);
        burst->cleared = burst->arrived;
        return;
    }
    nanos sending = interface_sending_time(burst->network, port->interface, size);
    nanos latency = port->propagation + port->processing;
    burst->arrived = burst->cleared + sending + latency;
    burst->cleared = burst->arrived - (burst->network->wire_occupancy ? latency : 0);
}

/* The time until a cut-through node can forward, or 0 if it has to store the frame. */
static nanos header_time(const struct network *network, const struct port *in,
                         const struct port *out)
{
    uint64_t rate = network->interfaces[in->interface].rate_bps;
    if (in->radio || out->radio || rate != network->interfaces[out->interface].rate_bps)
        return 0;
    return sending_time(network->nodes[in->to].cut_through, rate);
}

static nanos step_between(const struct network *network, const struct stream *stream,
                          const struct hop *feeder, const struct hop *hop)
{
    const struct port *in = &network->ports[feeder->port];
    nanos header = header_time(network, in, &network->ports[hop->port]);
    if (header && network->wire_occupancy)
        return header + in->propagation + in->processing;
    struct burst before = {.network = network, .hop = feeder};
    struct burst after = {.network = network, .hop = hop};
    nanos step = 0;
    for (uint32_t i = 0; i < stream->frame_count; i++) {
        burst_add(&before, stream->sizes[i]);
        step = nanos_max(step, before.arrived - after.cleared);
        burst_add(&after, stream->sizes[i]);
    }
    return step;
}

static bool may_starve(const struct network *network, const struct stream *stream,
                       const struct hop *feeder, const struct hop *radio)
{
    struct burst before = {.network = network, .hop = feeder};
    struct burst after = {.network = network, .hop = radio};
    bool idle = false;
    for (uint32_t i = 0; i < stream->frame_count; i++) {
        burst_add(&before, stream->sizes[i]);
        idle |= feeder->offset + before.arrived > radio->offset + after.least;
        burst_add(&after, stream->sizes[i]);
    }
    /* With the whole deviation as its budget, no frame needs time that another has saved. */
    return idle && radio->budget < after.deviation;
}

bool route_may_starve_radio(const struct network *network, const struct stream *stream,
                            const struct route *route)
{
    for (const struct hop *hop = route->hops + 1; hop < route->hops + route->hop_count; hop++)
        if (network->ports[hop->port].radio &&
            may_starve(network, stream, &route->hops[hop->feeder], hop))
            return true;
    return false;
}

struct reach route_reach(const struct network *network, const struct stream *stream,
                         const struct route *route, uint32_t hop_index)
{
    const struct hop *hop = &route->hops[hop_index];
    if (hop->feeder == NONE)
        return (struct reach){0, 0};
    const struct hop *feeder = &route->hops[hop->feeder];
    const struct port *in = &network->ports[feeder->port];
    nanos header = header_time(network, in, &network->ports[hop->port]);
    /* Any frame can be the first, since those before it may be lost. */
    nanos first = header ? header : UNBOUNDED, sending = 0;
    for (uint32_t i = 0; i < stream->frame_count; i++) {
        sending = in->radio ? radio_bounds(in->radio, stream->sizes[i]).least
                            : interface_sending_time(network, in->interface, stream->sizes[i]);
        first = nanos_min(first, sending);
    }
    if (!in->radio)
        first += in->propagation + in->min_processing;
    nanos last = feeder->arrival + (header && network->wire_occupancy ? header - sending : 0);
    nanos step = hop->offset - feeder->offset;
    return (struct reach){nanos_min(first - step, 0), nanos_max(last - step, 0)};
}

static void time_window(const struct network *network, const struct stream *stream,
                        struct route *route, struct hop *hop)
{
    struct burst burst = {.network = network, .hop = hop};
    for (uint32_t i = 0; i < stream->frame_count; i++)
        burst_add(&burst, stream->sizes[i]);
    hop->window = nanos_round_up(burst.cleared, network->tick);
    hop->booked = hop_guarded_window(network, hop);
    hop->arrival = burst.arrived;
    if (hop->feeder != NONE) {
        const struct hop *feeder = &route->hops[hop->feeder];
        nanos offset = feeder->offset + step_between(network, stream, feeder, hop);
        hop->offset = nanos_round_up(nanos_min(offset, BEYOND_REACH), network->tick);
    }
}

/* A radio's gate only hands frames to the modem, and is then free for other stations. */
static nanos radio_opening(const struct network *network, const struct stream *stream,
                           const struct hop *hop, struct reach reach)
{
    nanos handover = reach.last + RADIO_GATE_MARGIN;
    for (uint32_t i = 0; i < stream->frame_count; i++)
        handover +=
            interface_sending_time(network, network->ports[hop->port].interface, stream->sizes[i]);
    return nanos_max(nanos_min(hop->window, handover), reach.last + 1);
}

/* A wire's gate is open for the whole window, unless the stream's next instance needs the queue
 * by then. It can shut once the frames are sent, with a margin. */
static nanos wire_opening(const struct network *network, const struct stream *stream,
                          const struct hop *hop)
{
    const struct port *port = &network->ports[hop->port];
    nanos sent = hop->arrival - port->propagation - port->processing;
    nanos needed_again = stream->period - stream->max_jitter - hop->clearance - network->guard;
    return nanos_min(hop->window, nanos_max(sent + SOFTWARE_GATE_MARGIN, needed_again));
}

static void time_gate(const struct network *network, const struct stream *stream,
                      struct route *route, uint32_t index)
{
    struct hop *hop = &route->hops[index];
    const struct port *port = &network->ports[hop->port];
    struct reach reach = route_reach(network, stream, route, index);
    nanos min_entry = interface_min_entry(network, port->interface);
    /* An earlier gate may stay open over a gap that is too short for an entry. */
    nanos wait = network->guard - reach.first;
    hop->clearance = wait ? wait + min_entry : 0;
    nanos open = port->radio ? radio_opening(network, stream, hop, reach)
                             : wire_opening(network, stream, hop);
    hop->gate = nanos_round_up(nanos_max(open + network->guard, min_entry),
                               interface_device(network, port->interface)->step);
    hop->booked = nanos_max(hop->booked, hop->gate);
    hop->reserved = nanos_max(hop->window + network->guard, hop->gate);
}

static bool meet(nanos start, nanos length, nanos other_start, nanos other_length, nanos period)
{
    nanos distance = nanos_wrap(other_start - start, period);
    return distance < length || period - distance < other_length;
}

/* Only radio hops can have a resource or an interface in common. */
static bool overlaps_earlier_hop(const struct network *network, const struct stream *stream,
                                 struct route *route, uint32_t index)
{
    struct hop *hop = &route->hops[index];
    const struct port *port = &network->ports[hop->port];
    for (struct hop *other = route->hops; port->radio && other < hop; other++) {
        const struct port *other_port = &network->ports[other->port];
        /* Jitter could part the hops of different instances, but never those of one. */
        bool rigid = !stream->max_jitter || stream_instances(network, stream) == 1;
        if (other_port->resource == port->resource &&
            meet(hop->offset, hop->booked, other->offset, other->booked,
                 rigid ? stream->period : network->cycle))
            return true;
        if (other_port->interface != port->interface || !other->gate)
            continue;
        if (other->offset != hop->offset)
            return true;
        other->reserved = nanos_max(other->reserved, hop->reserved);
        hop->gate = 0;
    }
    return false;
}

static enum route_flaw hop_flaw(const struct network *network, const struct stream *stream,
                                struct route *route, uint32_t index)
{
    const struct hop *hop = &route->hops[index];
    if (hop->booked > stream->period)
        return ROUTE_OVER_PERIOD;
    if (hop->clearance + hop->gate > stream->period)
        return ROUTE_OVER_QUEUE;
    return overlaps_earlier_hop(network, stream, route, index) ? ROUTE_SELF_OVERLAP : ROUTE_SOUND;
}

static enum route_flaw find_flaw(const struct network *network, const struct stream *stream,
                                 struct route *route)
{
    if (route->transit > stream->max_latency)
        return ROUTE_OVER_LATENCY;
    if (route->transit > nanos_min(stream->max_transit, LONGEST_DURATION))
        return ROUTE_OVER_TRANSIT;
    for (uint32_t i = 0; i < route->hop_count; i++) {
        enum route_flaw flaw = hop_flaw(network, stream, route, i);
        if (flaw != ROUTE_SOUND) {
            route->flawed_hop = i;
            return flaw;
        }
    }
    return ROUTE_SOUND;
}

static uint32_t find_feeder(const struct network *network, const uint32_t *ports, uint32_t index)
{
    for (uint32_t i = index; i-- > 0;)
        if (network->ports[ports[i]].to == network->ports[ports[index]].from)
            return i;
    assert(index == 0);
    return NONE;
}

static size_t route_size(uint32_t hop_count)
{
    return sizeof(struct route) + hop_count * sizeof(struct hop);
}

struct route *route_create(const struct network *network, const struct stream *stream,
                           const uint32_t *ports, uint32_t port_count)
{
    struct route *route = mem_array(1, route_size(port_count));
    route->hop_count = port_count;
    for (uint32_t i = 0; i < port_count; i++)
        route->hops[i] = (struct hop){.port = ports[i], .feeder = find_feeder(network, ports, i)};
    bool reliable = budget_assign(network, stream, route);
    for (uint32_t i = 0; i < port_count; i++) {
        struct hop *hop = &route->hops[i];
        time_window(network, stream, route, hop);
        if (!network->ideal_devices)
            time_gate(network, stream, route, i);
        for (uint32_t j = 0; j < stream->listener_count; j++)
            if (stream->listeners[j] == network->ports[hop->port].to)
                route->transit = nanos_max(route->transit, hop->offset + hop->arrival);
    }
    nanos latest = nanos_min(stream->max_latency - route->transit, stream->period - 1);
    route->max_offset = nanos_round_down(latest, network->tick);
    route->flaw = reliable ? find_flaw(network, stream, route) : ROUTE_UNRELIABLE;
    return route;
}

struct route *route_recreate(const struct network *network, const struct stream *stream,
                             const struct route *route)
{
    uint32_t *ports = NEW(uint32_t, route->hop_count);
    for (uint32_t i = 0; i < route->hop_count; i++)
        ports[i] = route->hops[i].port;
    struct route *again = route_create(network, stream, ports, route->hop_count);
    free(ports);
    return again;
}

bool route_is_sound_with_ideal_devices(const struct network *network, const struct stream *stream,
                                       const struct route *route)
{
    /* Devices have a part only in the last three flaws. */
    if (route->flaw < ROUTE_OVER_PERIOD)
        return route->flaw == ROUTE_SOUND;
    struct network ideal = network_with_ideal_devices(network);
    struct route *again = route_recreate(&ideal, stream, route);
    bool sound = again->flaw == ROUTE_SOUND;
    free(again);
    return sound;
}

struct route *route_copy(const struct route *route)
{
    return mem_copy(route, 1, route_size(route->hop_count));
}
