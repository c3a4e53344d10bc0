#include "compiler/model/route.h"

#include <stdlib.h>

#include "compiler/model/hop_tags.h"
#include "compiler/radio/budget.h"
#include "compiler/radio/slow_feed.h"

/* A reliability that a slowly fed radio misses gets this many tries with larger budgets. */
enum {
    BUDGET_RAISES = 16
};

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
            meet(hop->offset - hop->early, hop_extent(hop), other->offset - other->early,
                 hop_extent(other), rigid ? stream->period : network->cycle))
            return true;
        if (other_port->interface != port->interface || !other->gate)
            continue;
        if (other->offset != hop->offset || other->feeder != hop->feeder)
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
    if (hop_extent(hop) > stream_spacing(stream))
        return ROUTE_OVER_PERIOD;
    if (hop_least_period(hop) > stream_spacing(stream))
        return ROUTE_OVER_QUEUE;
    if (overlaps_earlier_hop(network, stream, route, index))
        return ROUTE_SELF_OVERLAP;
    return network->ideal_devices ? ROUTE_SOUND : hop_tags_flaw(network, stream, route, index);
}

static enum route_flaw find_flaw(const struct network *network, const struct stream *stream,
                                 struct route *route)
{
    if (route->transit > stream->max_latency || route->min_offset > route->max_offset)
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

static void time_hops(const struct network *network, const struct stream *stream,
                      struct route *route, enum holding holding)
{
    nanos longest_hold = 0;
    route->transit = route->listener_early = 0;
    for (uint32_t i = 0; i < route->hop_count; i++) {
        struct hop *hop = &route->hops[i];
        hop_time(network, stream, route, i, holding);
        if (stream->timing && !port_device(network, hop->port)->no_agent)
            longest_hold = stream->period + (stream->period_divisor ? network->tick : 0);
        if (!stream_has_listener(stream, network->ports[hop->port].to))
            continue;
        route->transit = nanos_max(route->transit, hop->offset + hop->arrival + hop->overrun);
        route->listener_early =
            nanos_max(route->listener_early, hop->release == RELEASE_AT_ONCE ? hop->early : 0);
    }
    route->transit += longest_hold;
}

/* The delay curves assume that a radio never waits for the next frame of a burst. */
static void allow_for_slow_feeds(const struct network *network, const struct stream *stream,
                                 struct route *route, enum holding holding)
{
    double wanted = (double)stream->reliability / WHOLE_SHARE;
    for (int left = BUDGET_RAISES; left && route_has_slow_feed(network, stream, route) &&
                                   route_chance(network, stream, route, NULL) < wanted;
         left--) {
        for (struct hop *hop = route->hops; hop < route->hops + route->hop_count; hop++)
            if (network->ports[hop->port].radio)
                hop->budget +=
                    (stream_curve(network, stream, hop->port)->deviation - hop->budget) / left;
        time_hops(network, stream, route, holding);
    }
}

static void bound_offsets(const struct network *network, const struct stream *stream,
                          struct route *route)
{
    /* A fractional period may begin up to a tick before its first tick. */
    nanos lag = stream->period_divisor ? network->tick - 1 : 0;
    nanos latest = stream->period - 1 - lag;
    if (!stream->timing)
        latest = nanos_min(latest, stream->max_latency - route->transit - lag);
    if (stream->has_latest_offset)
        latest = nanos_min(latest, stream->latest_offset);
    route->min_offset = nanos_round_up(stream->earliest_offset, network->tick);
    route->max_offset = nanos_round_down(latest, network->tick);
}

static size_t route_size(uint32_t hop_count)
{
    return sizeof(struct route) + hop_count * sizeof(struct hop);
}

/* Completes a route whose hops have only their ports, members and releases. */
static struct route *complete(const struct network *network, const struct stream *stream,
                              struct route *route, enum holding holding)
{
    route->member_count = 1;
    for (struct hop *hop = route->hops; hop < route->hops + route->hop_count; hop++) {
        while (hop->members >> route->member_count)
            route->member_count++;
        hop->feeder = NONE;
        for (uint32_t i = (uint32_t)(hop - route->hops);
             i-- > 0 && (hop->feeder == NONE || hop->members & (hop->members - 1));)
            if (hop_feeds(network, &route->hops[i], hop))
                hop->feeder = i;
    }
    if (!network->ideal_devices)
        hop_tags_assign(network, stream, route);
    bool reliable = budget_assign(network, stream, route);
    time_hops(network, stream, route, holding);
    if (reliable && stream->reliability != UNSET_SHARE)
        allow_for_slow_feeds(network, stream, route, holding);
    bound_offsets(network, stream, route);
    route->flaw = reliable ? find_flaw(network, stream, route) : ROUTE_UNRELIABLE;
    return route;
}

struct route *route_from_hops(const struct network *network, const struct stream *stream,
                              const struct hop *hops, uint32_t hop_count, enum holding holding)
{
    struct route *route = mem_array(1, route_size(hop_count));
    route->hop_count = hop_count;
    for (uint32_t i = 0; i < hop_count; i++)
        route->hops[i] = (struct hop){
            .port = hops[i].port, .members = hops[i].members, .release = hops[i].release};
    return complete(network, stream, route, holding);
}

/* If the planned holding gives a flaw, another may not. */
static struct route *mended(const struct network *network, const struct stream *stream,
                            struct route *route)
{
    bool holding_matters =
        route->pcps && (route->flaw == ROUTE_OVER_PERIOD || route->flaw == ROUTE_OVER_QUEUE);
    for (enum holding holding = HOLD_NEVER; holding_matters && holding <= HOLD_ALWAYS; holding++) {
        struct route *other =
            route_from_hops(network, stream, route->hops, route->hop_count, holding);
        if (!other->flaw) {
            free(route);
            return other;
        }
        free(other);
    }
    return route;
}

struct route *route_create(const struct network *network, const struct stream *stream,
                           const uint32_t *ports, uint32_t port_count)
{
    struct route *route = mem_array(1, route_size(port_count));
    route->hop_count = port_count;
    for (uint32_t i = 0; i < port_count; i++)
        route->hops[i] = (struct hop){.port = ports[i], .members = 1};
    return mended(network, stream, complete(network, stream, route, HOLD_AS_PLANNED));
}

struct route *route_recreate(const struct network *network, const struct stream *stream,
                             const struct route *route)
{
    return mended(network, stream,
                  route_from_hops(network, stream, route->hops, route->hop_count, HOLD_AS_PLANNED));
}

bool route_is_sound_with_ideal_devices(const struct network *network, const struct stream *stream,
                                       const struct route *route)
{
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
