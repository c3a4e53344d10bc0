#include "compiler/model/hop_timing.h"

#include "compiler/model/hop_tags.h"
#include "compiler/model/link.h"
#include "proto/bundle/bundle.h"

/* How long a radio's gate stays open after the frames should have passed, for a late timer. */
#define RADIO_GATE_MARGIN (10 * MICROSECOND)

/* Times stop growing here, far beyond any bound, so that absurd routes cannot overflow. */
#define BEYOND_REACH (2 * LONGEST_DURATION)

/* What the functions here work on. */
struct timed_hop {
    const struct network *network;
    const struct stream *stream;
    const struct route *route;
    struct hop *hop;
    const struct port *port;
    const struct device *device;
    struct reach reach;
    nanos min_entry;
};

static nanos step_between(const struct network *network, const struct stream *stream,
                          const struct hop *feeder, const struct hop *hop)
{
    const struct port *in = &network->ports[feeder->port], *out = &network->ports[hop->port];
    nanos header = link_header_time(network, in, out);
    if (header && network->wire_occupancy)
        return header + in->propagation + in->processing;
    if (stream->frame_count == 1)
        return feeder->arrival;

    struct burst before = {.network = network, .port = in, .budget = feeder->budget};
    struct burst after = {.network = network, .port = out, .budget = hop->budget};
    nanos step = 0;
    for (uint32_t i = 0; i < stream->frame_count; i++) {
        burst_add(&before, stream->sizes[i]);
        step = nanos_max(step, before.arrived - after.cleared);
        burst_add(&after, stream->sizes[i]);
    }
    return step;
}

/* The least time from a frame's first bit until the far node has it, if that stores it whole. */
static nanos least_crossing(const struct network *network, const struct port *port, uint32_t size)
{
    struct crossing frame = link_crossing(network, port, size);
    return port->radio ? nanos_max(frame.least, 0) : frame.sending;
}

static struct reach reach_from(const struct network *network, const struct stream *stream,
                               const struct hop *feeder, const struct hop *hop)
{
    const struct port *in = &network->ports[feeder->port];
    nanos header = link_header_time(network, in, &network->ports[hop->port]);

    /* Any frame can be the first, since those before it may be lost. */
    nanos first = header ? header : UNBOUNDED, last_frame = 0;
    for (uint32_t i = 0; i < stream->frame_count; i++) {
        last_frame = least_crossing(network, in, stream->sizes[i]);
        first = nanos_min(first, last_frame);
    }
    if (stream->min_size)
        first = nanos_min(first, least_crossing(network, in, stream->min_size));
    if (!in->radio)
        first += in->propagation + in->min_processing;
    nanos last = feeder->arrival + feeder->overrun +
                 (header && network->wire_occupancy ? header - last_frame : 0);
    nanos step = hop->offset - feeder->offset;
    return (struct reach){first - feeder->early - step, last - step};
}

struct reach hop_reach(const struct network *network, const struct stream *stream,
                       const struct route *route, uint32_t index)
{
    const struct hop *hop = &route->hops[index];
    struct reach reach = {0, 0};
    for (uint32_t i = hop->feeder; i != NONE; i = next_feeder(network, route, index, i)) {
        struct reach one = reach_from(network, stream, &route->hops[i], hop);
        reach = (struct reach){nanos_min(reach.first, one.first), nanos_max(reach.last, one.last)};
    }
    return reach;
}

bool hop_sorts_by_number(const struct network *network, const struct route *route, uint32_t index)
{
    const struct hop *hop = &route->hops[index];
    bool numbered =
        hop->release == RELEASE_BY_TIME && hop->feeder != NONE && !hop->holds_for_next_window;
    for (uint32_t i = hop->feeder; numbered && i != NONE; i = next_feeder(network, route, index, i))
        numbered = route->hops[i].r_tag;
    return numbered;
}

/* How much longer tags and further copies keep the port sending. */
static nanos extra_sending(const struct timed_hop *timed)
{
    uint32_t tags = hop_tag_bytes(timed->stream, timed->hop);
    nanos extra = 0;
    for (uint32_t i = 0; (tags || timed->hop->copies > 1) && i < timed->stream->frame_count; i++) {
        uint32_t size = timed->stream->sizes[i];
        extra +=
            timed->hop->copies * link_crossing(timed->network, timed->port, size + tags).sending -
            link_crossing(timed->network, timed->port, size).sending;
    }
    bool serial_radio = timed->port->radio && link_is_serial(timed->network, timed->port);
    return serial_radio && timed->hop->copies > 1 ? (timed->hop->copies - 1) * timed->hop->window
                                                  : extra;
}

static void time_window(const struct timed_hop *timed, uint32_t index)
{
    const struct network *network = timed->network;
    struct hop *hop = timed->hop;
    struct burst burst = burst_of(network, timed->stream, hop->port, hop->budget);
    hop->window = nanos_round_up(burst.cleared, network->tick);
    hop->arrival = burst.arrived;

    /* Where members merge, the quicker waits for the slower. */
    nanos offset = 0, latest = 0;
    for (uint32_t i = hop->feeder; i != NONE; i = next_feeder(network, timed->route, index, i)) {
        const struct hop *feeder = &timed->route->hops[i];
        nanos ready = feeder->offset + step_between(network, timed->stream, feeder, hop);
        offset = nanos_max(offset, ready);
        latest = nanos_max(latest, ready + feeder->overrun);
    }
    hop->offset = nanos_round_up(nanos_min(offset, BEYOND_REACH), network->tick);
    hop->overrun =
        nanos_min(nanos_max(latest - hop->offset, 0) + extra_sending(timed), BEYOND_REACH);
    hop->booked = hop_guarded_window(network, hop) + hop->overrun;
}

/* Each station that takes unicast gets a copy of its own. */
static nanos radio_copies(const struct timed_hop *timed)
{
    nanos unicast = 0, multicast = 0;
    for (const struct hop *at = timed->route->hops;
         at < timed->route->hops + timed->route->hop_count; at++) {
        if (timed->network->ports[at->port].interface != timed->port->interface)
            continue;
        unicast += at->unicast;
        multicast |= !at->unicast;
    }
    return (unicast + multicast) * timed->hop->copies;
}

/* A radio's gate only hands frames to the modem, and is then free for other stations. */
static nanos radio_opening(const struct timed_hop *timed)
{
    const struct stream *stream = timed->stream;
    uint32_t added = hop_tag_bytes(stream, timed->hop) + timed->port->radio->tunnel_overhead;
    nanos sending = 0, copies = radio_copies(timed);
    for (uint32_t i = 0; i < stream->frame_count; i++)
        sending += copies * interface_sending_time(timed->network, timed->port->interface,
                                                   stream->sizes[i] + added);
    nanos handover = timed->reach.last + RADIO_GATE_MARGIN + sending;
    return nanos_max(nanos_min(timed->hop->window + timed->hop->overrun, handover),
                     timed->reach.last + 1);
}

/* When the last frame has left a wire's port. */
static nanos wire_sent(const struct timed_hop *timed)
{
    return timed->hop->arrival + timed->hop->overrun - timed->port->propagation -
           timed->port->processing;
}

/* A wire's gate is open for the whole window, unless the stream's next instance needs the queue
 * by then. It can shut once the frames are sent, with a margin. */
static nanos wire_opening(const struct timed_hop *timed)
{
    const struct hop *hop = timed->hop;
    nanos needed_again = stream_spacing(timed->stream) - timed->stream->max_jitter -
                         hop->clearance - timed->network->guard;
    return nanos_min(hop->window + hop->overrun,
                     nanos_max(wire_sent(timed) + SOFTWARE_GATE_MARGIN, needed_again));
}

uint32_t interface_max_sdu(const struct network *network, uint32_t interface, uint32_t size)
{
    /* A limit shortens felix's guard band, and keeps it from cutting through unasked. */
    const struct node *node = &network->nodes[network->interfaces[interface].node];
    if (!node->device->guard_band_bytes || !node->device->classes_by_pcp || node->cut_through)
        return 0;
    return (size > ETHERNET_MIN_FRAME ? size : ETHERNET_MIN_FRAME) - ETHERNET_HEADER_BYTES -
           FCS_BYTES;
}

/* By how much the guard band outlasts the stream's last frame. */
static nanos guard_band_excess(const struct timed_hop *timed)
{
    const struct network *network = timed->network;
    uint32_t interface = timed->port->interface, bytes = timed->device->guard_band_bytes;
    if (!bytes)
        return 0;
    /* The driver allows for two VLAN tags and the line's overhead on top of max-sdu. */
    uint32_t largest =
        network->largest_frame + 3 * VLAN_TAG_BYTES + R_TAG_BYTES + ETHERNET_OVERHEAD;
    if (interface_max_sdu(network, interface, network->largest_frame) || largest > bytes)
        bytes = largest > 2 * ETHERNET_MIN_FRAME ? largest : 2 * ETHERNET_MIN_FRAME;
    nanos band = sending_time(bytes, network->interfaces[interface].rate_bps);
    uint32_t last = timed->stream->sizes[timed->stream->frame_count - 1];
    if (timed->stream->min_size)
        last = timed->stream->min_size;
    return nanos_max(
        band - (timed->port->radio ? 0 : interface_sending_time(network, interface, last)), 0);
}

/* On a device that gives each stream a class of its own choosing, and opens one gate at a time. */
static void time_own_gate(const struct timed_hop *timed, uint32_t index)
{
    struct hop *hop = timed->hop;
    nanos guard = timed->network->guard, wait = guard - timed->reach.first;
    hop->release =
        device_releases_by_time(timed->network, timed->device) ? RELEASE_BY_TIME : RELEASE_BY_GATE;
    /* An earlier gate may stay open over a gap that is too short for an entry. */
    if (hop->release == RELEASE_BY_GATE)
        hop->clearance = wait ? wait + timed->min_entry : 0;
    else
        hop->clearance = hop_sorts_by_number(timed->network, timed->route, index) ? 0 : wait;

    nanos open = (timed->port->radio ? radio_opening(timed) : wire_opening(timed)) +
                 guard_band_excess(timed);
    hop->gate = nanos_round_up(nanos_max(open + guard, timed->min_entry), timed->device->step);
    hop->booked = nanos_max(hop->booked, hop->gate);
    hop->reserved = nanos_max(hop->window + hop->overrun + guard, hop->gate);
    if (hop->holds_for_next_window)
        hop->clearance = nanos_max(hop->clearance, stream_spacing(timed->stream) - hop->gate);
}

static bool chip_holds(const struct timed_hop *timed, enum holding holding)
{
    const struct stream *stream = timed->stream;
    const struct gate_plan *plans = timed->network->gate_plans;
    nanos early = -timed->reach.first;
    bool last = timed->port->radio || stream_has_listener(stream, timed->port->to);
    /* An integer program gives the talker all of the jitter. */
    nanos jitter = timed->network->rigid_only ? 0 : stream->max_jitter;
    if (timed->hop->feeder == NONE || (last && stream->jitter_stated && early > jitter))
        return true;

    switch (holding) {
    case HOLD_AS_PLANNED:
        return plans && early > plans[timed->port->interface].early_allowed;
    case HOLD_AS_GIVEN:
        return timed->hop->release != RELEASE_AT_ONCE;
    default:
        return holding == HOLD_ALWAYS;
    }
}

/* Where no two ports may switch at once, the copies of one frame are released a step apart. */
static nanos stagger(const struct timed_hop *timed)
{
    nanos steps = 0;
    for (const struct hop *at = timed->route->hops;
         timed->device->distinct_instants && at < timed->hop; at++) {
        const struct port *port = &timed->network->ports[at->port];
        if (port->interface == timed->port->interface)
            return at->early;
        steps += port->from == timed->port->from;
    }
    return steps * timed->device->step;
}

/* A switch chip keeps a stream's gate open, except to hold a frame. */
static void time_shared_gate(const struct timed_hop *timed, enum holding holding)
{
    struct hop *hop = timed->hop;
    nanos guard = timed->network->guard;
    bool held = chip_holds(timed, holding);
    hop->release = held ? RELEASE_BY_GATE : RELEASE_AT_ONCE;
    hop->early = held ? stagger(timed) : -timed->reach.first;
    hop->clearance = guard - timed->reach.first;
    /* The gate's closing needs this much room to keep its distance from other entries. */
    if (held)
        hop->clearance += hop->early + 2 * timed->min_entry + timed->device->step;

    nanos sent = timed->port->radio ? radio_opening(timed) : wire_sent(timed);
    hop->gate = nanos_min(nanos_max(sent + guard + guard_band_excess(timed), timed->min_entry),
                          stream_spacing(timed->stream));
    hop->reserved = nanos_max(hop->window + hop->overrun + guard, timed->min_entry);
    hop->booked = nanos_max(hop->booked, hop->reserved);
}

void hop_time(const struct network *network, const struct stream *stream, struct route *route,
              uint32_t index, enum holding holding)
{
    struct hop *hop = &route->hops[index];
    struct timed_hop timed = {.network = network,
                              .stream = stream,
                              .route = route,
                              .hop = hop,
                              .port = &network->ports[hop->port],
                              .device = port_device(network, hop->port)};
    time_window(&timed, index);
    if (network->ideal_devices)
        return;
    timed.reach = hop_reach(network, stream, route, index);
    timed.min_entry = interface_min_entry(network, timed.port->interface);
    if (timed.device->no_agent) {
        hop->release = RELEASE_AT_ONCE;
        hop->early = -timed.reach.first;
    } else if (timed.device->classes_by_pcp) {
        time_shared_gate(&timed, holding);
    } else {
        time_own_gate(&timed, index);
    }
}
