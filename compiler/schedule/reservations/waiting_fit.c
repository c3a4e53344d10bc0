/*
 * A fit in which frames wait. The hops are taken in groups that move together: a hop that can hold
 * frames, and those after it that cannot. Each group takes its first free time.
 */
#include <stdlib.h>

#include "compiler/schedule/reservations/internal.h"

enum {
    MOST_TALKER_OFFSETS = 64, /* that are tried on one route */
    GATE_TRY_COST = 7,
};

struct waiting {
    struct fit fit;
    const struct route *route;
    uint32_t *leaders; /* for each hop, the first of its group */
    nanos *offsets;    /* for each hop, the talker offset with which it would start then without
                          waiting */

    nanos retry_after; /* after a failure: how much later the talker should try; 0 if that is no use
                        */
};

static uint32_t find_leader(const struct network *network, const struct waiting *waiting,
                            uint32_t index)
{
    const struct route *route = waiting->route;
    const struct hop *hop = &route->hops[index];
    if (hop->feeder == NONE)
        return 0;
    for (uint32_t i = 0; !hop->gate && i < index; i++)
        if (network->ports[route->hops[i].port].interface == network->ports[hop->port].interface)
            return waiting->leaders[i];
    if (hop->release != RELEASE_AT_ONCE && !hop->holds_for_next_window)
        return index;
    for (uint32_t i = hop->feeder; i != NONE; i = next_feeder(network, route, index, i))
        if (waiting->leaders[i] != waiting->leaders[hop->feeder])
            return NONE;
    return waiting->leaders[hop->feeder];
}

/* False if nothing can wait, or members would merge where they cannot be held. */
static bool form_groups(struct waiting *waiting)
{
    bool several = false;
    for (uint32_t i = 0; i < waiting->route->hop_count; i++) {
        waiting->leaders[i] = find_leader(waiting->fit.table->network, waiting, i);
        if (waiting->leaders[i] == NONE)
            return false;
        several |= waiting->leaders[i] != 0;
    }
    return several;
}

/* The next instance must not find a hop's frames still waiting, unless numbers tell them apart. */
static nanos longest_wait(const struct waiting *waiting, uint32_t index)
{
    const struct hop *hop = &waiting->route->hops[index];
    nanos spacing = stream_spacing(waiting->fit.stream);
    bool numbered = hop_sorts_by_number(waiting->fit.table->network, waiting->route, index);
    return nanos_min(numbered ? spacing : spacing - hop_least_period(hop), UINT32_MAX);
}

static bool place_group(struct waiting *waiting, uint32_t leader)
{
    struct fit *fit = &waiting->fit;
    const struct network *network = fit->table->network;
    const struct stream *stream = fit->stream;
    const struct route *route = waiting->route;
    nanos ready = waiting->offsets[0], first_ready = UNBOUNDED;
    for (uint32_t i = route->hops[leader].feeder; i != NONE;
         i = next_feeder(network, route, leader, i)) {
        ready = nanos_max(ready, waiting->offsets[i]);
        first_ready = nanos_min(first_ready, waiting->offsets[i]);
    }
    nanos lag = stream->period_divisor ? network->tick : 0;
    nanos transit_bound = nanos_min(nanos_min(stream->max_transit, LONGEST_DURATION),
                                    stream->timing ? stream->max_latency : UNBOUNDED);
    nanos deadline = stream->timing ? UNBOUNDED : stream->max_latency - route->transit - lag;
    fit->latest = leader ? nanos_min(deadline, ready + stream->period) : route->max_offset;

    fit->table->claims.count = 0;
    for (uint32_t i = leader; i < route->hop_count; i++)
        if (waiting->leaders[i] == leader)
            reservations_add_claims(fit->table, route, i);
    waiting->retry_after = 0;
    if (ready > fit->latest || !fit_find_free(fit, 0, &ready))
        return false;
    if (leader)
        waiting->retry_after =
            nanos_max(ready - first_ready - longest_wait(waiting, leader),
                      ready - waiting->offsets[0] + route->transit - transit_bound);
    for (uint32_t i = leader; i < route->hop_count; i++)
        if (waiting->leaders[i] == leader)
            waiting->offsets[i] = ready;
    return waiting->retry_after <= 0;
}

static struct obstacle book_from(struct waiting *waiting, uint32_t stream)
{
    struct fit *fit = &waiting->fit;
    struct placement *placement = fit->placement;
    uint32_t hop_count = waiting->route->hop_count;
    for (uint32_t i = 0; i < hop_count; i++)
        if (waiting->leaders[i] == i && !place_group(waiting, i))
            return (struct obstacle){.kind = OBSTACLE_RESOURCE, .hop = fit->tightest_hop};
    if (!placement->delays)
        placement->delays = NEW(nanos, (size_t)fit->instances * hop_count);
    for (uint32_t r = 0; r < fit->instances; r++) {
        placement->offsets[r] = waiting->offsets[0];
        for (uint32_t i = 0; i < hop_count; i++)
            placement->delays[(size_t)r * hop_count + i] =
                waiting->offsets[i] - waiting->offsets[0];
    }
    struct obstacle obstacle =
        reservations_add_where_free(fit->table, stream, placement, 0, &waiting->retry_after);
    /* Frames that are sent later wait less, and so need their queues for less time. */
    if (obstacle.kind == OBSTACLE_QUEUE)
        waiting->retry_after =
            nanos_max(nanos_min(waiting->retry_after, fit->stream->period),
                      placement_wait(fit->table->network, placement, 0, obstacle.hop) / 2);
    return obstacle;
}

struct obstacle reservations_waiting_fit(struct reservation_table *table, uint32_t stream,
                                         struct placement *placement)
{
    const struct stream *spec = reservations_stream(table, stream);
    const struct route *route = placement->route;
    struct waiting waiting = {
        .fit = {.table = table,
                .stream = spec,
                .placement = placement,
                .instances = stream_instances(table->network, spec)},
        .route = route,
        .leaders = NEW(uint32_t, route->hop_count),
        .offsets = NEW(nanos, route->hop_count),
    };
    struct obstacle obstacle = {.kind = OBSTACLE_RESOURCE};
    waiting.offsets[0] = route->min_offset;
    for (int tries = form_groups(&waiting) ? MOST_TALKER_OFFSETS : 0; tries > 0; tries--) {
        obstacle = book_from(&waiting, stream);
        /* GCLs are costly to judge, and tell little about where else to try. */
        tries -= obstacle.kind == OBSTACLE_GATES ? GATE_TRY_COST : 0;
        if (!obstacle.kind || waiting.retry_after <= 0 || waiting.retry_after > route->max_offset)
            break;
        waiting.offsets[0] =
            nanos_round_up(waiting.offsets[0] + waiting.retry_after, table->network->tick);
    }
    bool waits = false;
    for (uint32_t i = 0; i < route->hop_count; i++)
        waits |= waiting.offsets[i] != waiting.offsets[0];
    if (obstacle.kind || !waits) {
        free(placement->delays);
        placement->delays = NULL;
    }
    free(waiting.leaders);
    free(waiting.offsets);
    return obstacle;
}

struct obstacle reservations_first_fit(struct reservation_table *table, uint32_t stream,
                                       struct placement *placement)
{
    struct obstacle rigid = reservations_rigid_fit(table, stream, placement);
    if (!rigid.kind || !network_lets_wait(table->network))
        return rigid;
    struct obstacle waiting = reservations_waiting_fit(table, stream, placement);
    return !waiting.kind || waiting.kind > rigid.kind ? waiting : rigid;
}
