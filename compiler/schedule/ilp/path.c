#include "compiler/schedule/ilp/path.h"

#include <stdlib.h>

struct repetition repetition_of(const struct network *network, const struct stream *stream)
{
    uint32_t departures = stream->max_jitter ? stream_instances(network, stream) : 1;
    ticks period = stream->period / network->tick;
    return (struct repetition){departures, period, departures * period,
                               nanos_min(stream->max_jitter / network->tick, period)};
}

static struct need need_of(enum resource_kind kind, uint32_t place, const struct hop *hop,
                           nanos start)
{
    bool queue = kind == RESOURCE_ONLY_QUEUE || kind == RESOURCE_OWN_QUEUE;
    return (struct need){kind, place, start - (queue ? hop->clearance : hop->early),
                         start + (kind == RESOURCE_PORT ? hop->booked : hop->gate)};
}

static void list_needs(const struct network *network, struct path *path)
{
    for (uint32_t i = 0; i < path->route->hop_count; i++) {
        const struct hop *hop = &path->route->hops[i];
        uint32_t resource = network->ports[hop->port].resource;
        uint32_t interface = network->ports[hop->port].interface;
        PUSH(path->needs, need_of(RESOURCE_PORT, resource, hop, hop->offset));
        if (!hop->gate)
            continue;
        if (network->interfaces[interface].port_count > 1)
            PUSH(path->needs, need_of(RESOURCE_GATE, interface, hop, hop->offset));
        if (hop->release != RELEASE_BY_GATE && path->departures == 1)
            continue;
        if (interface_device(network, interface)->queues == 2 && hop->release == RELEASE_BY_GATE)
            PUSH(path->needs, need_of(RESOURCE_ONLY_QUEUE, interface, hop, hop->offset));
        else if (path->departures > 1)
            PUSH(path->needs, need_of(RESOURCE_OWN_QUEUE, interface, hop, hop->offset));
    }
}

/* The delays of `moving` at which it overlaps `standing`. */
static struct tick_span overlap(const struct need *standing, const struct need *moving, nanos tick)
{
    return (struct tick_span){divide_down(standing->from - moving->until, tick) + 1,
                              divide_up(standing->until - moving->from, tick) - 1};
}

static void add_blocks(const struct network *network, const struct need *need,
                       const struct reservation_table *table, const uint32_t *request_of,
                       ticks repeat, span_list *blocks)
{
    if (need->kind == RESOURCE_OWN_QUEUE)
        return;
    struct reservations reservations = need->kind == RESOURCE_PORT
                                           ? reservations_resource(table, need->place)
                                           : reservations_interface(table, need->place);
    for (size_t i = 0; i < reservations.count; i++) {
        const struct reservation *reservation = &reservations.items[i];
        if (request_of && request_of[reservation->stream] != NONE)
            continue;
        struct need taken = need_of(need->kind, need->place, reservation->hop,
                                    reservation->start + reservation->hop->early);
        spans_add_repeated(blocks, overlap(&taken, need, network->tick), repeat,
                           (struct tick_span){0, repeat - 1});
    }
}

static void keep_within_jitter(struct path *path, struct tick_span offsets, ticks jitter)
{
    PUSH(path->bases, offsets);
    for (uint32_t i = 0; i < path->departures; i++)
        spans_intersect(&path->bases, &path->free[i], jitter, 0);
    for (uint32_t i = 0; i < path->departures; i++)
        spans_intersect(&path->free[i], &path->bases, 0, jitter);
}

bool path_create(struct path *path, const struct network *network, const struct stream *stream,
                 const struct route *route, const struct reservation_table *table,
                 const uint32_t *request_of)
{
    if (route->flaw != ROUTE_SOUND)
        return false;
    struct repetition repetition = repetition_of(network, stream);
    *path = (struct path){.route = route, .departures = repetition.departures};
    list_needs(network, path);
    span_list blocks = {0};
    for (size_t i = 0; i < path->needs.count; i++)
        add_blocks(network, &path->needs.items[i], table, request_of, repetition.repeat, &blocks);
    spans_merge(&blocks);

    ticks latest = route->max_offset / network->tick;
    path->free = NEW(span_list, repetition.departures);
    for (uint32_t i = 0; i < repetition.departures; i++)
        spans_add_gaps(&path->free[i], &blocks,
                       (struct tick_span){i * repetition.period, i * repetition.period + latest});
    free(blocks.items);
    keep_within_jitter(path, (struct tick_span){route->min_offset / network->tick, latest},
                       repetition.departures > 1 ? repetition.jitter : 0);
    if (path->bases.count)
        return true;
    path_free(path);
    return false;
}

static bool has_need(const struct path *path, const struct need *need)
{
    for (size_t i = 0; i < path->needs.count; i++) {
        const struct need *own = &path->needs.items[i];
        if (own->kind == need->kind && own->place == need->place && own->from == need->from &&
            own->until == need->until)
            return true;
    }
    return false;
}

struct path path_trunk(const struct path *paths, size_t count)
{
    struct path trunk = {.departures = paths->departures,
                         .free = NEW(span_list, paths->departures)};
    for (size_t i = 0; i < paths->needs.count; i++) {
        size_t sharing = 1;
        while (sharing < count && has_need(&paths[sharing], &paths->needs.items[i]))
            sharing++;
        if (sharing == count)
            PUSH(trunk.needs, paths->needs.items[i]);
    }
    for (uint32_t i = 0; i < trunk.departures; i++) {
        for (size_t j = 0; j < count; j++)
            PUSH(trunk.free[i], spans_hull(&paths[j].free[i]));
        spans_merge(&trunk.free[i]);
    }
    return trunk;
}

void path_free(struct path *path)
{
    for (uint32_t i = 0; i < path->departures; i++)
        free(path->free[i].items);
    free(path->free);
    free(path->bases.items);
    free(path->needs.items);
}

void paths_meet(const struct network *network, const struct path *a, const struct path *b,
                span_list *meetings)
{
    meetings->count = 0;
    for (size_t i = 0; i < a->needs.count; i++) {
        const struct need *own = &a->needs.items[i];
        if (own->kind == RESOURCE_OWN_QUEUE && a != b)
            continue;
        for (size_t j = 0; j < b->needs.count; j++) {
            const struct need *other = &b->needs.items[j];
            if (own->kind == other->kind && own->place == other->place)
                PUSH(*meetings, overlap(own, other, network->tick));
        }
    }
    spans_merge(meetings);
}
