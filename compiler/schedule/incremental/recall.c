/* From a stream's entry in an earlier schedule, which nobody has checked, to a placement. */
#include <assert.h>
#include <stdlib.h>

#include "compiler/schedule/incremental/running.h"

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

static struct route *recall_route(const struct network *network, const struct stream *stream,
                                  const struct scheduled_stream *entry,
                                  struct running_stream *state)
{
    uint32_t *ports = NEW(uint32_t, entry->hop_count);
    for (uint32_t i = 0; i < entry->hop_count; i++) {
        const struct scheduled_hop *hop = &entry->hops[i];
        ports[i] = scheduled_port(network, hop);
        if (ports[i] == NONE)
            running_upset(state, UPSET_LINK_GONE,
                          mem_format("the link from %s to %s is gone", hop->from, hop->to));
    }
    if (!state->upset && !serves(network, stream, ports, entry->hop_count))
        running_upset(state, UPSET_ROUTE,
                      mem_text("its path no longer suits its talker, listeners or fixed path"));
    struct route *route =
        state->upset ? NULL : route_create(network, stream, ports, entry->hop_count);
    free(ports);
    return route;
}

static void compare_windows(const struct route *route, const struct scheduled_stream *entry,
                            struct running_stream *state)
{
    for (uint32_t i = 0; i < route->hop_count; i++) {
        const struct scheduled_hop *was = &entry->hops[i];
        const struct hop *hop = &route->hops[i];
        if (was->window != hop->window)
            running_upset(state, UPSET_TIMING,
                          mem_format("its window from %s to %s is now %s instead of %s", was->from,
                                     was->to, format_duration(hop->window).text,
                                     format_duration(was->window).text));
        if (!was->start_count || was->starts[0] - hop->offset != entry->hops[0].starts[0])
            running_upset(state, UPSET_TIMING,
                          mem_format("it now takes a different time to reach %s", was->from));
    }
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
        nanos offset = first->starts[r % earlier] - r % earlier * period;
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
    default:
        return "its period";
    }
    nanos earliest = UNBOUNDED, latest = 0;
    for (uint32_t r = 0; r < stream_instances(network, stream); r++) {
        if (placement->offsets[r] < 0 || placement->offsets[r] % network->tick)
            return "the tick";
        earliest = nanos_min(earliest, placement->offsets[r]);
        latest = nanos_max(latest, placement->offsets[r]);
    }
    if (latest > placement->route->max_offset)
        return latest < stream->period ? "its max_latency" : "its period";
    return latest - earliest > stream->max_jitter ? "its max_jitter" : NULL;
}

struct placement running_recall(const struct network *network, const struct stream *stream,
                                const struct schedule *schedule,
                                const struct scheduled_stream *entry, struct running_stream *state)
{
    struct route *route = recall_route(network, stream, entry, state);
    if (!route)
        return (struct placement){0};
    struct placement placement = placement_create(network, stream, route);
    for (uint32_t i = 0; i < route->hop_count; i++)
        placement.classes[i] = (uint8_t)entry->hops[i].traffic_class;
    recall_offsets(network, stream, schedule->cycle, &entry->hops[0], placement.offsets, state);
    compare_windows(route, entry, state);
    const char *bound = broken_bound(network, stream, &placement);
    if (bound) {
        running_upset(state, UPSET_BOUNDS, mem_format("its times no longer meet %s", bound));
        placement_clear(&placement);
    }
    return placement;
}
