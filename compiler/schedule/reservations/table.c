/* The timelines of a table and of its drafts, and how streams are booked on them. */
#include <assert.h>
#include <stdlib.h>

#include "compiler/schedule/reservations/internal.h"

static struct reservation_table *reservations_without_timelines(const struct network *network)
{
    struct reservation_table *table = NEW(struct reservation_table, 1);
    table->network = network;
    table->marks = NEW(uint64_t, network->stream_count);
    return table;
}

struct reservation_table *reservations_create(const struct network *network)
{
    struct reservation_table *table = reservations_without_timelines(network);
    table->interface_timelines = NEW(uint32_t, network->interface_count);
    table->port_timelines = NEW(struct port_timelines, network->port_count);
    table->timeline_count = network->port_count;
    for (uint32_t i = 0; i < network->port_count; i++) {
        const struct port *port = &network->ports[i];
        uint32_t *timeline = &table->interface_timelines[port->interface];
        if (!port->medium && network->interfaces[port->interface].port_count == 1)
            *timeline = port->resource;
        else if (!*timeline)
            *timeline = table->timeline_count++;
        table->port_timelines[i] = (struct port_timelines){port->resource, *timeline};
    }
    table->timelines.items = NEW(struct timeline, table->timeline_count);
    table->timelines.count = table->timelines.capacity = table->timeline_count;
    return table;
}

struct reservation_table *reservations_draft(const struct reservation_table *base)
{
    assert(!base->base);
    struct reservation_table *draft = reservations_without_timelines(base->network);
    draft->base = base;
    draft->interface_timelines = base->interface_timelines;
    draft->port_timelines = base->port_timelines;
    draft->gaps = base->gaps;
    draft->copy_of = NEW(uint32_t, base->timeline_count);
    return draft;
}

void reservations_revert(struct reservation_table *draft)
{
    while (draft->copied.count)
        draft->copy_of[draft->copied.items[--draft->copied.count]] = 0;
}

void reservations_alter_stream(struct reservation_table *table, uint32_t stream,
                               const struct stream *altered)
{
    table->altered_index = stream;
    table->altered = altered;
}

void reservations_free(struct reservation_table *table)
{
    if (!table)
        return;
    for (size_t i = 0; i < table->timelines.count; i++)
        free(table->timelines.items[i].items);
    if (!table->base) {
        free(table->interface_timelines);
        free(table->port_timelines);
        reservations_release_gaps(table);
    }
    free(table->timelines.items);
    free(table->copy_of);
    free(table->known_needs);
    free(table->nodes_fitted);
    free(table->copied.items);
    free(table->claims.items);
    free(table->cursors.items);
    free(table->added.items);
    free(table->openings.items);
    free(table->offsets.items);
    free(table->marks);
    free(table);
}

static struct timeline *timeline_to_change(struct reservation_table *table, uint32_t index)
{
    table->work += 8 + reservations_timeline(table, index)->count / 8;
    if (table->base && !table->copy_of[index]) {
        if (table->copied.count == table->timelines.count)
            PUSH(table->timelines, (struct timeline){0});
        timeline_copy(&table->timelines.items[table->copied.count],
                      &table->base->timelines.items[index]);
        PUSH(table->copied, index);
        table->copy_of[index] = (uint32_t)table->copied.count;
    }
    struct timeline *timeline =
        &table->timelines.items[table->base ? table->copy_of[index] - 1 : index];
    timeline->version = ++table->changes;
    return timeline;
}

/* The timelines that a hop takes time on: its resource's, and perhaps its interface's. */
struct needs {
    uint32_t count, timelines[2];
    nanos lengths[2];
};

static inline struct needs hop_needs(const struct reservation_table *table, const struct hop *hop)
{
    struct port_timelines of = table->port_timelines[hop->port];
    return (struct needs){of.gates != of.resource && hop->gate ? 2 : 1,
                          {of.resource, of.gates},
                          {hop_extent(hop), hop->early + hop->gate}};
}

/* Roughly, how many offsets a claim rules out. */
static nanos tightness(const struct claim *claim)
{
    return claim->timeline->load + claim->timeline->count * claim->length;
}

/* The tightest first, since they end a hopeless try soonest. */
static void add_claim(struct reservation_table *table, struct claim claim)
{
    PUSH(table->claims, claim);
    struct claim *at = &table->claims.items[table->claims.count - 1];
    for (; at > table->claims.items && tightness(at - 1) < tightness(&claim); at--)
        *at = at[-1];
    *at = claim;
}

void reservations_add_claims(struct reservation_table *table, const struct route *route,
                             uint32_t index)
{
    const struct hop *hop = &route->hops[index];
    struct needs needs = hop_needs(table, hop);
    for (uint32_t j = 0; j < needs.count; j++) {
        const struct timeline *timeline = reservations_timeline(table, needs.timelines[j]);
        if (timeline->count)
            add_claim(table,
                      (struct claim){timeline, hop->offset - hop->early, needs.lengths[j], index});
    }
    table->work++;
    if (!table->gaps)
        return;
    uint32_t interface = table->network->ports[hop->port].interface;
    if (hop->gate && reservations_gaps_kept(table, interface))
        add_claim(table, (struct claim){&table->gaps[interface], hop->offset - hop_lead(hop),
                                        hop_lead(hop) + hop->reserved, index});
}

void reservations_list_claims(struct reservation_table *table, const struct route *route)
{
    table->claims.count = 0;
    for (uint32_t i = 0; i < route->hop_count; i++)
        reservations_add_claims(table, route, i);
}

void reservations_restore(struct reservation_table *table, uint32_t stream,
                          const struct placement *placement)
{
    const struct network *network = table->network;
    const struct stream *spec = reservations_stream(table, stream);
    uint32_t instances = stream_instances(network, spec);
    for (uint32_t i = 0; i < placement->route->hop_count; i++) {
        const struct hop *hop = &placement->route->hops[i];
        struct needs needs = hop_needs(table, hop);
        for (uint32_t j = 0; j < needs.count; j++) {
            table->added.count = 0;
            for (uint32_t r = 0; r < instances; r++) {
                nanos start = placement_start(placement, spec, r, i) - hop->early;
                if (start < 0 || start >= network->cycle)
                    start = nanos_wrap(start, network->cycle);
                PUSH(table->added,
                     (struct reservation){start, start + needs.lengths[j], hop,
                                          stream & GAP_RESERVATION, placement->classes[i],
                                          (uint32_t)placement_wait(network, placement, r, i)});
            }
            timeline_insert(timeline_to_change(table, needs.timelines[j]), table->added.items,
                            instances);
            table->work += 2 * (uint64_t)instances;
        }
    }
}

void reservations_remove(struct reservation_table *table, uint32_t stream,
                         const struct placement *placement)
{
    for (uint32_t i = 0; i < placement->route->hop_count; i++) {
        struct needs needs = hop_needs(table, &placement->route->hops[i]);
        for (uint32_t j = 0; j < needs.count; j++)
            timeline_remove(timeline_to_change(table, needs.timelines[j]), stream);
    }
}

struct reservation_table *reservations_from_solution(const struct network *network,
                                                     const struct solution *solution)
{
    struct reservation_table *table = reservations_create(network);
    for (uint32_t i = 0; i < solution->count; i++)
        if (solution->placements[i].route)
            reservations_restore(table, i, &solution->placements[i]);
    return table;
}

/* To the next place where the first instance would directly follow another window on a hop. */
static nanos delay_to_next_neighbour(const struct reservation_table *table,
                                     const struct placement *placement, const struct hop *hop)
{
    const struct timeline *timeline = reservations_gate_timeline(table, hop);
    if (!timeline->count)
        return UNBOUNDED;
    struct cursor next = cursor_seek(timeline, table->network->cycle,
                                     placement->offsets[0] + hop->offset - hop->early, 0);
    return cursor_end(&next);
}

struct obstacle reservations_add_where_free(struct reservation_table *table, uint32_t stream,
                                            struct placement *placement, unsigned flags,
                                            nanos *delay)
{
    const struct stream *spec = reservations_stream(table, stream);
    const struct route *route = placement->route;
    *delay = UNBOUNDED;
    struct obstacle obstacle = find_self_overlap(table->network, spec, placement);
    if (!obstacle.kind && route->pcps)
        obstacle =
            reservations_assign_pcp(table, spec, placement, flags & RESERVE_KEEP_CLASSES, delay);
    if (obstacle.kind)
        return obstacle;
    for (uint32_t i = 0; i < route->hop_count; i++) {
        if (route->pcps && hop_has_pcp_class(table->network, &route->hops[i]))
            continue;
        *delay = reservations_assign_class(table, spec, placement, i, flags & RESERVE_KEEP_CLASSES);
        if (*delay)
            return (struct obstacle){.kind = OBSTACLE_QUEUE, .hop = i};
    }
    reservations_restore(table, stream, placement);
    if (!(flags & RESERVE_SKIP_GATES))
        obstacle = reservations_check_gates(table, route);
    if (obstacle.kind) {
        reservations_remove(table, stream, placement);
        *delay = obstacle.limit == GATES_COINCIDE
                     ? table->network->tick
                     : delay_to_next_neighbour(table, placement, &route->hops[obstacle.hop]);
    }
    return obstacle;
}

struct obstacle reservations_add(struct reservation_table *table, uint32_t stream,
                                 struct placement *placement, unsigned flags)
{
    const struct network *network = table->network;
    const struct stream *spec = reservations_stream(table, stream);
    uint32_t instances = stream_instances(network, spec);
    reservations_list_claims(table, placement->route);
    for (size_t i = 0; i < table->claims.count; i++) {
        const struct claim *claim = &table->claims.items[i];
        table->work += 2 * (uint64_t)instances;
        for (uint32_t r = 0; r < instances; r++) {
            nanos start = claim_start(claim, spec, placement, r);
            struct cursor next = cursor_seek(claim->timeline, network->cycle, start, 0);
            if (cursor_start(&next) < claim->length)
                return (struct obstacle){.kind = OBSTACLE_RESOURCE, .hop = claim->hop};
        }
    }
    nanos delay;
    return reservations_add_where_free(table, stream, placement, flags, &delay);
}

struct placement placement_create(const struct network *network, const struct stream *stream,
                                  struct route *route)
{
    return (struct placement){.route = route,
                              .offsets = NEW(nanos, stream_instances(network, stream)),
                              .classes = NEW(uint8_t, route->hop_count)};
}
