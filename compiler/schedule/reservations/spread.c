/* Spare traffic classes, put to use once all is placed. */
#include "compiler/schedule/reservations/internal.h"

struct spreading {
    struct reservation_table *table;
    struct solution *solution; /* has the classes; those on the table go stale */
    const struct schedule *running;
    nanos longest_lead;
    uint32_t parts;
};

/* The clearance with which a frame may come as soon as it has begun to leave the node before. */
static nanos ample_clearance(const struct network *network, const struct route *route,
                             const struct hop *hop)
{
    if (hop->feeder == NONE || network->ports[route->hops[hop->feeder].port].radio)
        return hop->clearance;
    nanos wait = hop->offset - route->hops[hop->feeder].offset + network->guard;
    return nanos_max(hop->clearance,
                     wait + interface_min_entry(network, network->ports[hop->port].interface));
}

/* A bit for each class whose queue a hop would share, if all had ample clearance. */
static uint32_t crowded_classes(const struct spreading *spreading, uint32_t index,
                                const struct hop *hop)
{
    const struct network *network = spreading->table->network;
    const struct stream *stream = &network->streams[index];
    const struct placement *placement = &spreading->solution->placements[index];
    const struct timeline *timeline = reservations_gate_timeline(spreading->table, hop);
    uint32_t hop_index = (uint32_t)(hop - placement->route->hops);
    nanos lead = ample_clearance(network, placement->route, hop);
    nanos horizon = hop->gate + nanos_max(spreading->longest_lead, timeline->longest_clearance);
    uint32_t crowded = 0;
    for (uint32_t r = 0; r < stream_instances(network, stream); r++) {
        nanos start = placement_start(placement, stream, r, hop_index);
        for (struct cursor at = cursor_seek(timeline, network->cycle, start, -lead);
             cursor_start(&at) < horizon; cursor_next(&at, network->cycle)) {
            const struct placement *other = &spreading->solution->placements[at.at->stream];
            const struct hop *its = at.at->hop;
            nanos opens = cursor_start(&at);
            if (its != hop && opens + its->gate > -lead &&
                opens - ample_clearance(network, other->route, its) < hop->gate)
                crowded |= 1U << other->classes[its - other->route->hops];
        }
    }
    return crowded;
}

static void spread_hop(const struct spreading *spreading, uint32_t index, uint32_t hop_index)
{
    const struct network *network = spreading->table->network;
    struct placement *placement = &spreading->solution->placements[index];
    const struct hop *hop = &placement->route->hops[hop_index];
    if (!hop->gate || hop->release != RELEASE_BY_GATE || hop_has_pcp_class(network, hop) ||
        ample_clearance(network, placement->route, hop) == hop->clearance ||
        reservations_entries_are_scarce(spreading->table, &network->streams[index], hop))
        return;
    uint32_t crowded = crowded_classes(spreading, index, hop);
    uint8_t *chosen = &placement->classes[hop_index];
    for (uint8_t other = 1; crowded >> *chosen & 1 && other < hop_class_limit(network, hop);
         other++)
        if (!(crowded >> other & 1))
            *chosen = other;
}

static nanos longest_lead(const struct network *network, const struct solution *solution)
{
    nanos longest = 0;
    for (uint32_t i = 0; i < solution->count; i++) {
        const struct route *route = solution->placements[i].route;
        for (uint32_t j = 0; route && j < route->hop_count; j++) {
            nanos lead = ample_clearance(network, route, &route->hops[j]);
            if (lead > route->hops[j].clearance)
                longest = nanos_max(longest, lead);
        }
    }
    return longest;
}

/* A hop's class matters only on its own interface, so each part of those is a job of its own. */
static void spread_part(void *context, uint32_t member, uint32_t part)
{
    (void)member;
    const struct spreading *spreading = context;
    const struct network *network = spreading->table->network;
    for (uint32_t i = 0; i < spreading->solution->count; i++) {
        const struct route *route = spreading->solution->placements[i].route;
        const struct scheduled_stream *before =
            spreading->running ? schedule_stream(spreading->running, network->streams[i].name)
                               : NULL;
        for (uint32_t j = 0; route && !(before && before->admitted) && j < route->hop_count; j++)
            if (spreading->table->port_timelines[route->hops[j].port].gates % spreading->parts ==
                part)
                spread_hop(spreading, i, j);
    }
}

void classes_spread(const struct network *network, struct solution *solution,
                    const struct schedule *running, struct thread_pool *pool)
{
    /* Where frames wait in queues, none is spare for long. */
    bool waits = false;
    for (uint32_t i = 0; i < solution->count; i++)
        waits |= solution->placements[i].delays != NULL;
    if (waits)
        return;
    struct spreading spreading = {reservations_from_solution(network, solution), solution, running,
                                  longest_lead(network, solution), thread_pool_size(pool)};
    thread_pool_run(pool, spread_part, &spreading, spreading.parts);
    reservations_free(spreading.table);
}
