/* Streams that have a sound route, but find no room on it. */
#include <stdlib.h>

#include "compiler/explain/inquiry.h"
#include "compiler/schedule/eviction.h"

/* Few blockers above all, and then such as matter no more than the stream. */
static uint64_t weigh_blocker(const void *context, uint32_t stream)
{
    const struct inquiry *inquiry = context;
    return inquiry->network->streams[stream].priority > inquiry->stream->priority ? 1100 : 1000;
}

static struct obstacle first_obstacle(const struct inquiry *inquiry,
                                      struct reservation_table *draft, const struct route *route)
{
    struct placement placement =
        placement_create(inquiry->network, inquiry->stream, route_copy(route));
    reservations_alter_stream(draft, inquiry->index, inquiry->stream);
    struct obstacle obstacle = reservations_first_fit(draft, inquiry->index, &placement);
    reservations_revert(draft);
    placement_clear(&placement);
    return obstacle;
}

static nanos cycle_demand(const struct inquiry *inquiry, const struct hop *hop)
{
    return hop->booked * stream_instances(inquiry->network, inquiry->stream);
}

static uint32_t resource_of(const struct inquiry *inquiry, const struct hop *hop)
{
    return inquiry->network->ports[hop->port].resource;
}

/* How much of the cycle would be booked on a hop's resource with the stream. */
static nanos resource_demand(const struct inquiry *inquiry, const struct hop *hop)
{
    return reservations_resource_load(inquiry->draft, resource_of(inquiry, hop)) +
           cycle_demand(inquiry, hop);
}

static nanos forced_load(const struct inquiry *inquiry, uint32_t resource)
{
    nanos *load = &inquiry->forced_loads[resource];
    if (*load)
        return *load;
    struct reservations reservations = reservations_resource(inquiry->draft, resource);
    for (const struct reservation *at = reservations.items; reservations.count--; at++) {
        const struct stream *stream = &inquiry->network->streams[at->stream];
        const struct placement *placement = &inquiry->solution->placements[at->stream];
        nanos first = nanos_wrap(
            placement_start(placement, stream, 0, (uint32_t)(at->hop - placement->route->hops)) -
                at->hop->early,
            inquiry->network->cycle);
        if (at->start == first && port_unavoidable(inquiry, stream, at->hop->port))
            *load += at->hop->booked * stream_instances(inquiry->network, stream);
    }
    return *load;
}

/* A hop that the stream and those on it cannot avoid, and that cannot hold them all; or NULL. */
static const struct hop *overloaded_hop(const struct inquiry *inquiry, const struct route *route)
{
    nanos cycle = inquiry->network->cycle;
    for (const struct hop *hop = route->hops; hop < route->hops + route->hop_count; hop++)
        if (resource_demand(inquiry, hop) > cycle &&
            port_unavoidable(inquiry, inquiry->stream, hop->port) &&
            forced_load(inquiry, resource_of(inquiry, hop)) + cycle_demand(inquiry, hop) > cycle)
            return hop;
    return NULL;
}

static nanos longest_gap(const struct inquiry *inquiry, const struct hop *hop)
{
    struct reservations reservations =
        reservations_resource(inquiry->draft, resource_of(inquiry, hop));
    if (!reservations.count)
        return inquiry->network->cycle;
    nanos gap = 0, end = reservations.items[reservations.count - 1].end - inquiry->network->cycle;
    for (size_t i = 0; i < reservations.count; end = reservations.items[i++].end)
        gap = nanos_max(gap, reservations.items[i].start - end);
    return gap;
}

static const char *say_share(const struct inquiry *inquiry, nanos time)
{
    return say(inquiry, "%s", format_percent((double)time / (double)inquiry->network->cycle).text);
}

static const char *say_clash(const struct inquiry *inquiry, const struct hop *hop)
{
    const struct network *network = inquiry->network;
    if (network->interfaces[network->ports[hop->port].interface].port_count == 1 || !hop->gate)
        return say_port(inquiry, hop->port);
    return say(inquiry, "%s or at that interface, which it needs to itself for %s",
               say_port(inquiry, hop->port), format_duration(hop->gate).text);
}

static void word_resources(const struct inquiry *inquiry, const struct route *route, uint32_t clash,
                           struct rejection *rejection)
{
    const struct hop *overloaded = overloaded_hop(inquiry, route), *busiest = route->hops;
    const struct hop *narrow = NULL;
    for (const struct hop *hop = route->hops; hop < route->hops + route->hop_count; hop++) {
        busiest = resource_demand(inquiry, hop) > resource_demand(inquiry, busiest) ? hop : busiest;
        narrow = longest_gap(inquiry, hop) < hop->booked ? hop : narrow;
    }
    bool full = resource_demand(inquiry, busiest) > inquiry->network->cycle;
    const struct hop *hop = overloaded ? overloaded : full || !narrow ? busiest : narrow;
    const char *port = say_port(inquiry, hop->port);
    const char *load =
        say_share(inquiry, reservations_resource_load(inquiry->draft, resource_of(inquiry, hop)));
    rejection->cause = "congestion";
    rejection->proven = overloaded;
    if (full)
        rejection->reason = say(inquiry, "%s is full: %s is booked and it needs %s%s", port, load,
                                say_share(inquiry, cycle_demand(inquiry, hop)),
                                overloaded ? ", and there is no way around that port" : "");
    else if (narrow)
        rejection->reason = say(inquiry, "%s has no gap of %s left, only one of %s (%s is booked)",
                                port, format_duration(hop->booked).text,
                                format_duration(longest_gap(inquiry, hop)).text, load);
    else
        rejection->reason = say(inquiry,
                                "no start within its bounds finds all its ports free; the best one "
                                "meets other streams on %s",
                                say_clash(inquiry, &route->hops[clash]));
}

static void word_obstacle(const struct inquiry *inquiry, const struct route *route,
                          struct obstacle obstacle, struct rejection *rejection)
{
    if (obstacle.kind == OBSTACLE_RESOURCE) {
        word_resources(inquiry, route, obstacle.hop, rejection);
        return;
    }
    uint32_t index = route->hops[obstacle.hop].port;
    uint32_t interface = inquiry->network->ports[index].interface;
    const char *port = say_port(inquiry, index);
    if (obstacle.kind == OBSTACLE_QUEUE) {
        const struct device *device = interface_device(inquiry->network, interface);
        rejection->cause = "queues";
        rejection->reason = say(inquiry,
                                "%s has no queue free for as long as frames wait in it: the device "
                                "has %u queues (%s), one of them for best effort",
                                port, device->queues, device->profile);
        return;
    }
    char *limit = gate_limit_text(inquiry->network, interface, obstacle.limit);
    bool demand = obstacle.limit >= GATES_LEAVE_NO_GAP && obstacle.limit <= GATES_OVER_MAX_WAIT;
    rejection->cause = demand ? "best_effort" : "device";
    rejection->reason = say(inquiry,
                            demand ? "%s would no longer leave %s"
                                   : "the gate list of %s would exceed the device's limit: %s",
                            port, limit);
    free(limit);
}

/* Alone and without jitter, one offset is as good as any other. */
static bool fails_wherever_it_starts(const struct inquiry *inquiry, struct obstacle obstacle)
{
    const struct stream *stream = inquiry->stream;
    return !stream->max_jitter || stream->period == inquiry->network->cycle ||
           obstacle.limit == GATES_OVER_CYCLE || obstacle.limit == GATES_LEAVE_NO_SHARE;
}

/* No blockers were found, so the stream asks too much of a device all by itself. */
static void word_alone(const struct inquiry *inquiry, struct rejection *rejection)
{
    bool all_fail = inquiry->routes.exhaustive;
    for (size_t i = 0; i < inquiry->routes.count && !rejection->proven; i++) {
        const struct route *route = inquiry->routes.items[i];
        if (route->flaw)
            continue;
        struct obstacle alone = first_obstacle(inquiry, inquiry->empty, route);
        bool certain = alone.kind == OBSTACLE_GATES && fails_wherever_it_starts(inquiry, alone);
        /* Limits across a node's ports depend on more of the route than this one port. */
        bool cornered = certain && alone.limit < GATES_OVER_SHARED_ENTRIES &&
                        port_unavoidable(inquiry, inquiry->stream, route->hops[alone.hop].port);
        all_fail &= certain;
        if (!rejection->reason || cornered) {
            word_obstacle(inquiry, route,
                          alone.kind ? alone : first_obstacle(inquiry, inquiry->draft, route),
                          rejection);
            if (alone.kind)
                rejection->reason =
                    say(inquiry, "even with no other stream, %s", rejection->reason);
        }
        rejection->proven |= cornered;
    }
    rejection->proven |= all_fail;
}

/* The furthest that any start gets; where that is a taken resource, one that this placement meets.
 */
static struct obstacle obstacle_to(const struct inquiry *inquiry, struct placement *placement)
{
    struct obstacle obstacle = first_obstacle(inquiry, inquiry->draft, placement->route);
    if (obstacle.kind == OBSTACLE_RESOURCE) {
        obstacle = reservations_add(inquiry->draft, inquiry->index, placement, 0);
        reservations_revert(inquiry->draft);
    }
    return obstacle;
}

static void name_blockers(const struct inquiry *inquiry, const index_list *blockers,
                          struct rejection *rejection)
{
    uint32_t count = (uint32_t)blockers->count;
    sort(blockers->items, count, sizeof(uint32_t), compare_indexes);
    rejection->blockers = ARENA_NEW(inquiry->arena, const char *, count);
    rejection->blocker_count = count;
    for (uint32_t i = 0; i < count; i++)
        rejection->blockers[i] = inquiry->network->streams[blockers->items[i]].name;
    const char *names = say_names(inquiry, rejection->blockers, count);
    rejection->reason =
        say(inquiry, "%s; %s %s it", rejection->reason, names, count == 1 ? "blocks" : "block");
    advise(inquiry, rejection, say(inquiry, "remove %s", names));
}

void diagnose_crowding(const struct inquiry *inquiry, struct rejection *rejection)
{
    struct random random = {name_hash(inquiry->stream->name)};
    const struct weighing weighing = {weigh_blocker, inquiry};
    const struct eviction_request request = {inquiry->network, inquiry->solution, inquiry->draft,
                                             &weighing, &random};
    struct eviction room = {.weight = IMMOVABLE};
    reservations_alter_stream(inquiry->draft, inquiry->index, inquiry->stream);
    for (size_t i = 0; i < inquiry->routes.count && room.weight; i++) {
        const struct route *candidate = inquiry->routes.items[i];
        if (!candidate->flaw && (!room.placement.route || has_work_left(inquiry) ||
                                 !first_obstacle(inquiry, inquiry->draft, candidate).kind))
            eviction_improve(&request, inquiry->index, candidate, &room);
    }
    const struct route *route = room.placement.route;
    struct obstacle obstacle = {0};
    if (route)
        obstacle = obstacle_to(inquiry, &room.placement);
    if (!route) {
        word_alone(inquiry, rejection);
    } else if (obstacle.kind) {
        word_obstacle(inquiry, route, obstacle, rejection);
        name_blockers(inquiry, &room.blockers, rejection);
    } else {
        rejection->cause = "stopped";
        rejection->reason = "there is room for it, but the method ended before it took that";
        rejection->advice = "compile again with this output as --previous";
    }
    eviction_clear(&room);
}
