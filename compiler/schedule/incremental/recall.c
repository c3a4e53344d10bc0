/* From a stream's entry in an earlier schedule, which nobody has checked, to a placement. */
#include <assert.h>
#include <stdlib.h>

#include "compiler/routing/members.h"

#include "compiler/schedule/incremental/running.h"
#include "proto/bundle/stream.h"

void running_upset(struct running_stream *stream, enum upset upset, char *reason)
{
    if (stream->upset) {
        free(reason);
        return;
    }
    stream->upset = upset;
    stream->reason = reason;
}

static bool reaches(const struct network *network, const uint32_t *ports, uint32_t count,
                    uint32_t node)
{
    for (uint32_t i = 0; i < count; i++)
        if (network->ports[ports[i]].to == node)
            return true;
    return false;
}

static bool is_leaf(const struct network *network, const uint32_t *ports, uint32_t count,
                    uint32_t node)
{
    for (uint32_t i = 0; i < count; i++)
        if (network->ports[ports[i]].from == node)
            return false;
    return true;
}

/* Whether the ports are a tree from the talker whose leaves are the listeners. */
static bool serves(const struct network *network, const struct stream *stream,
                   const uint32_t *ports, uint32_t count)
{
    if (stream->path_length && stream->path_length != count + 1)
        return false;
    uint32_t leaves = 0;
    for (uint32_t i = 0; i < count; i++) {
        const struct port *port = &network->ports[ports[i]];
        bool fed =
            i ? node_forwards(&network->nodes[port->from]) && reaches(network, ports, i, port->from)
              : port->from == stream->talker;
        if (!fed || port->to == stream->talker || reaches(network, ports, i, port->to) ||
            (stream->path_length && port->to != stream->path[i + 1]))
            return false;
        leaves += is_leaf(network, ports, count, port->to);
    }
    for (uint32_t i = 0; i < stream->listener_count; i++)
        if (!reaches(network, ports, count, stream->listeners[i]) ||
            !is_leaf(network, ports, count, stream->listeners[i]))
            return false;
    return leaves == stream->listener_count;
}

static void recall_member(const struct network *network, const struct stream *stream,
                          struct scheduled_member member, index_list *ports,
                          struct running_stream *state)
{
    for (uint32_t i = 0; i < member.hop_count; i++) {
        const struct scheduled_hop *hop = &member.hops[i];
        /* By name, since the network may be a view without one of its links. */
        struct scheduled_hop named = *hop;
        named.likely_port = NONE;
        PUSH(*ports, scheduled_port(network, &named));
        if (ports->items[i] == NONE)
            running_upset(state, UPSET_LINK_GONE,
                          mem_format("the link from %s to %s is gone", hop->from, hop->to));
    }
    if (!state->upset && !serves(network, stream, ports->items, member.hop_count))
        running_upset(state, UPSET_ROUTE,
                      mem_text("its path no longer suits its talker, listeners or fixed path"));
}

/* The earlier hop over the same port as one of the route's. */
static const struct scheduled_hop *earlier_hop(const struct network *network,
                                               const struct scheduled_stream *entry,
                                               const struct route *route, uint32_t index)
{
    const struct scheduled_hop *hop = entry->distinct_hops + (entry->member_count ? 0 : index);
    while (entry->member_count && scheduled_port(network, hop) != route->hops[index].port)
        hop++;
    return hop;
}

/* Members that share a link which a new one would let them avoid must part. */
static bool could_share_less(const struct network *network, const struct stream *stream,
                             const struct route *route)
{
    struct pathfinder *finder = pathfinder_create(network);
    index_list path = {0};
    bool avoidable = false;
    for (uint32_t i = 0; stream->listener_count == 1 && !avoidable && i < route->hop_count; i++) {
        if (route->hops[i].members != (1U << route->member_count) - 1)
            continue;
        pathfinder_begin(finder);
        pathfinder_add_source(finder, stream->talker, 0);
        pathfinder_avoid_port(finder, route->hops[i].port);
        avoidable = pathfinder_find(finder, stream->listeners[0], NULL, &path);
    }
    free(path.items);
    pathfinder_free(finder);
    return avoidable;
}

static struct route *recall_route(const struct network *network, const struct stream *stream,
                                  const struct scheduled_stream *entry,
                                  struct running_stream *state)
{
    index_list members[MOST_MEMBERS] = {0};
    uint32_t count = scheduled_member_count(entry);
    for (uint32_t i = 0; i < count; i++)
        recall_member(network, stream, scheduled_member_at(entry, i), &members[i], state);
    struct route *route = state->upset || count != stream_members(stream)
                              ? NULL
                              : members_join(network, stream, members, count);
    for (uint32_t i = 0; i < count; i++)
        free(members[i].items);
    if (!route || (count > 1 && could_share_less(network, stream, route))) {
        running_upset(state, UPSET_ROUTE, mem_text("its members no longer suit its redundancy"));
        free(route);
        return NULL;
    }
    if (!route->pcps)
        return route;
    for (uint32_t i = 0; i < route->hop_count; i++)
        route->hops[i].release = (uint8_t)earlier_hop(network, entry, route, i)->release;
    struct route *as_before =
        route_from_hops(network, stream, route->hops, route->hop_count, HOLD_AS_GIVEN);
    free(route);
    return as_before;
}

/* How much later than the route says an earlier hop started. */
static nanos earlier_delay(const struct scheduled_stream *entry, const struct scheduled_hop *was,
                           const struct hop *hop, uint32_t instance)
{
    if (was->start_count != entry->hops[0].start_count)
        return -1;
    instance %= was->start_count;
    return was->starts[instance] - hop->offset - entry->hops[0].starts[instance];
}

/* Only a hop that can hold frames may start later than those that feed it allow. */
static bool delay_is_possible(const struct network *network, const struct placement *placement,
                              uint32_t instance, uint32_t index)
{
    const struct hop *hop = &placement->route->hops[index];
    nanos delay = placement_delay(placement, instance, index),
          wait = placement_wait(network, placement, instance, index);
    for (uint32_t i = hop->feeder; i != NONE; i = next_feeder(network, placement->route, index, i))
        if (delay < placement_delay(placement, instance, i))
            return false;
    bool can_wait =
        network->waiting && hop->release != RELEASE_AT_ONCE && !hop->holds_for_next_window;
    return hop->feeder == NONE
               ? !delay
               : delay % network->tick == 0 && (!wait || (can_wait && wait <= UINT32_MAX));
}

/* Notes windows that have changed, and takes over the waits if they can all stay. */
static void recall_hops(const struct network *network, const struct stream *stream,
                        const struct scheduled_stream *entry, struct placement *placement,
                        struct running_stream *state)
{
    const struct route *route = placement->route;
    uint32_t instances = stream_instances(network, stream);
    bool waits = false, possible = true;
    placement->delays = NEW(nanos, (size_t)instances * route->hop_count);
    for (uint32_t i = 0; i < route->hop_count; i++) {
        const struct scheduled_hop *was = earlier_hop(network, entry, route, i);
        const struct hop *hop = &route->hops[i];
        placement->classes[i] = (uint8_t)was->traffic_class;
        if (was->window != hop->window)
            running_upset(state, UPSET_TIMING,
                          mem_format("its window from %s to %s is now %s instead of %s", was->from,
                                     was->to, format_duration(hop->window).text,
                                     format_duration(was->window).text));
        for (uint32_t r = 0; possible && r < instances; r++) {
            nanos delay = placement->delays[(size_t)r * route->hop_count + i] =
                earlier_delay(entry, was, hop, r);
            waits |= delay != 0;
            /* Search lets all instances wait alike, so their arrivals vary only as their offsets
             * do. */
            possible = delay == placement->delays[i] && delay_is_possible(network, placement, r, i);
            if (!possible)
                running_upset(state, UPSET_TIMING,
                              mem_format("it now takes a different time to reach %s", was->from));
        }
    }
    if (!waits || !possible) {
        free(placement->delays);
        placement->delays = NULL;
    }
}

/* Of an instance in a schedule with the stream's period, or else with the given one. */
static nanos earlier_offset(const struct stream *stream, const struct scheduled_hop *first,
                            nanos period, uint32_t instance)
{
    return first->starts[instance] -
           (period == stream->period ? stream_first_tick(stream, instance) : instance * period);
}

/* Repeats or cuts the earlier offsets to fill today's cycle. */
static void recall_offsets(const struct network *network, const struct stream *stream,
                           nanos earlier_cycle, const struct scheduled_hop *first, nanos *offsets,
                           struct running_stream *state)
{
    uint32_t instances = stream_instances(network, stream), earlier = first->start_count;
    assert(instances && earlier);
    nanos period = earlier_cycle / earlier;
    if (period != stream->period) {
        running_upset(state, UPSET_TIMING,
                      mem_format("its period is now %s instead of %s",
                                 format_duration(stream->period).text,
                                 format_duration(period).text));
        earlier = 1;
    }
    /* Two repeating sequences that agree for this long agree for ever. */
    for (uint32_t r = 0; r < instances + earlier; r++) {
        nanos offset = earlier_offset(stream, first, period, r % earlier);
        if (r < instances)
            offsets[r] = offset;
        if (offsets[r % instances] != offset) {
            running_upset(state, UPSET_CYCLE,
                          mem_format("its offsets do not repeat within the new cycle of %s",
                                     format_duration(network->cycle).text));
            return;
        }
    }
}

static const char *broken_bound(const struct network *network, const struct stream *stream,
                                const struct placement *placement)
{
    switch (placement->route->flaw) {
    case ROUTE_SOUND:
        break;
    case ROUTE_UNRELIABLE:
        return "its reliability";
    case ROUTE_OVER_TRANSIT:
        return "its max_transit";
    case ROUTE_OVER_LATENCY:
        return "its max_latency";
    case ROUTE_OVER_PERIOD:
    case ROUTE_OVER_QUEUE:
    case ROUTE_SELF_OVERLAP:
        return "its period";
    default:
        return "what the devices on its path can do";
    }
    nanos earliest = UNBOUNDED, latest = 0;
    for (uint32_t r = 0; r < stream_instances(network, stream); r++) {
        if (placement->offsets[r] < 0 || placement->offsets[r] % network->tick)
            return "the tick";
        earliest = nanos_min(earliest, placement->offsets[r]);
        latest = nanos_max(latest, placement->offsets[r]);
    }
    const struct route *route = placement->route;
    if (earliest < route->min_offset ||
        (stream->has_latest_offset && latest > stream->latest_offset))
        return "the offsets at which it may leave";
    if (latest > route->max_offset)
        return latest < stream->period ? "its max_latency" : "its period";
    for (uint32_t i = 0; placement->delays && i < route->hop_count; i++) {
        nanos transit = route->transit + placement->delays[i];
        if (transit > stream->max_transit)
            return "its max_transit";
        if ((stream->timing ? 0 : latest + (stream->period_divisor ? network->tick : 0)) + transit >
            stream->max_latency)
            return "its max_latency";
    }
    return latest > earliest && latest - earliest + route->listener_early > stream->max_jitter
               ? "its max_jitter"
               : NULL;
}

struct placement running_recall(const struct network *network, const struct stream *stream,
                                const struct schedule *schedule,
                                const struct scheduled_stream *entry, struct running_stream *state)
{
    struct route *route = recall_route(network, stream, entry, state);
    if (!route)
        return (struct placement){0};
    struct placement placement = placement_create(network, stream, route);

    recall_offsets(network, stream, schedule->cycle, &entry->hops[0], placement.offsets, state);
    recall_hops(network, stream, entry, &placement, state);
    const char *bound = broken_bound(network, stream, &placement);
    if (bound) {
        running_upset(state, UPSET_BOUNDS, mem_format("its times no longer meet %s", bound));
        placement_clear(&placement);
    }
    return placement;
}
