/* Traffic classes. A queue has no timeline: its use follows from the interface's openings. */
#include "compiler/schedule/reservations/internal.h"

enum {
    AMPLE_ENTRIES_PER_OPENING = 6
};

uint32_t hop_class_limit(const struct network *network, const struct hop *hop)
{
    const struct device *device = port_device(network, hop->port);
    uint32_t queues = device->control_class && device->control_class < device->queues
                          ? device->control_class
                          : device->queues;
    return queues < MOST_CLASSES ? queues : MOST_CLASSES;
}

void reservations_visit_queue(struct reservation_table *table, const struct stream *stream,
                              const struct placement *placement, uint32_t hop_index,
                              queue_visitor *visit, void *context)
{
    const struct hop *hop = &placement->route->hops[hop_index];
    const struct timeline *timeline = reservations_gate_timeline(table, hop);
    bool at_once = hop->release == RELEASE_AT_ONCE;
    if (!hop->gate || hop->release == RELEASE_BY_TIME ||
        !(at_once ? timeline->held : timeline->count))
        return;
    nanos cycle = table->network->cycle, horizon = hop->gate + timeline->longest_clearance;
    uint32_t instances = stream_instances(table->network, stream);
    for (uint32_t r = 0; r < instances; r++) {
        nanos start = placement_start(placement, stream, r, hop_index);
        nanos clearance = hop->clearance + placement_wait(table->network, placement, r, hop_index);
        struct cursor other =
            cursor_seek(timeline, cycle, start, -clearance - timeline->longest_tail);
        for (table->work += 2; cursor_start(&other) < horizon; cursor_next(&other, cycle)) {
            const struct hop *its = other.at->hop;
            nanos opens = cursor_start(&other) + its->early, shuts = opens + its->gate;
            bool overlap =
                opens - its->clearance - other.at->wait < hop->gate && shuts > -clearance;
            if (overlap && !(at_once && its->release == RELEASE_AT_ONCE))
                visit(context, other.at, shuts + clearance);
            table->work++;
        }
    }
}

static void note_delay(void *context, const struct reservation *reservation, nanos delay)
{
    nanos *delays = context;
    delays[reservation->traffic_class] = nanos_max(delays[reservation->traffic_class], delay);
}

/* Adds, for each class, the gate entries that the hop would need more with it. A gate can stay open
 * until the next window unless a frame of its own class waits for that; so where frames wait,
 * neighbours should differ in class, and where none does they should agree. */
static void count_entries(struct reservation_table *table, const struct stream *stream,
                          const struct placement *placement, const struct hop *hop,
                          int64_t *entries)
{
    const struct timeline *timeline = reservations_gate_timeline(table, hop);
    uint32_t instances = stream_instances(table->network, stream);
    for (uint32_t r = 0; timeline->count && r < instances; r++) {
        struct cursor next = cursor_seek(
            timeline, table->network->cycle,
            placement_start(placement, stream, r, (uint32_t)(hop - placement->route->hops)), 0);
        const struct reservation *before = next.at == next.first ? next.last : next.at - 1;
        entries[before->traffic_class] += hop->clearance ? 1 : -1;
        entries[next.at->traffic_class] += next.at->hop->clearance ? 1 : -1;
    }
    table->work += 2 * (uint64_t)instances;
}

bool reservations_entries_are_scarce(const struct reservation_table *table,
                                     const struct stream *stream, const struct hop *hop)
{
    const struct network *network = table->network;
    const struct device *device = interface_device(network, network->ports[hop->port].interface);
    uint64_t openings =
        reservations_gate_timeline(table, hop)->count + stream_instances(network, stream);
    return device->offload || device->shared_entries || device->one_opening_per_queue ||
           openings * AMPLE_ENTRIES_PER_OPENING > device->max_entries;
}

struct obstacle reservations_assign_pcp(struct reservation_table *table,
                                        const struct stream *stream, struct placement *placement,
                                        bool keep, nanos *delay)
{
    /* The default first; then those that others are least likely to want for themselves. */
    static const uint8_t preferred[] = {DEFAULT_PCP, 4, 3, 2, 1, 6, 7};
    const struct route *route = placement->route;
    unsigned allowed = route->pcps;
    nanos delays[MOST_CLASSES] = {0};
    uint8_t chosen = 0;
    uint32_t full_hop = NONE;
    for (uint32_t i = 0; i < route->hop_count; i++) {
        if (!hop_has_pcp_class(table->network, &route->hops[i]))
            continue;
        reservations_visit_queue(table, stream, placement, i, note_delay, delays);
        if (keep && route->hops[i].gate)
            allowed &= placement->classes[i] < PCP_COUNT ? 1U << placement->classes[i] : 0;
        *delay = UNBOUNDED;
        for (size_t j = 0; j < COUNT_OF(preferred); j++) {
            if (allowed >> preferred[j] & 1 && delays[preferred[j]] < *delay) {
                chosen = preferred[j];
                *delay = delays[chosen];
            }
        }
        if (*delay && full_hop == NONE)
            full_hop = i;
    }
    if (full_hop != NONE)
        return (struct obstacle){.kind = OBSTACLE_QUEUE, .hop = full_hop};
    for (uint32_t i = 0; i < route->hop_count; i++)
        if (hop_has_pcp_class(table->network, &route->hops[i]))
            placement->classes[i] = chosen;
    return (struct obstacle){0};
}

nanos reservations_assign_class(struct reservation_table *table, const struct stream *stream,
                                struct placement *placement, uint32_t hop_index, bool keep)
{
    const struct hop *hop = &placement->route->hops[hop_index];
    uint32_t limit = hop_class_limit(table->network, hop);
    uint8_t *chosen = &placement->classes[hop_index];
    if (!hop->gate || hop->release == RELEASE_BY_TIME) {
        *chosen = keep && !hop->gate ? *chosen : 1;
        return 0;
    }
    nanos delays[MOST_CLASSES] = {0};
    reservations_visit_queue(table, stream, placement, hop_index, note_delay, delays);
    if (keep)
        return *chosen >= 1 && *chosen < limit ? delays[*chosen] : UNBOUNDED;
    int64_t entries[MOST_CLASSES] = {0};
    if (reservations_entries_are_scarce(table, stream, hop))
        count_entries(table, stream, placement, hop, entries);
    *chosen = 1;
    for (uint32_t other = 2; other < limit; other++)
        if (delays[other] != delays[*chosen] ? delays[other] < delays[*chosen]
                                             : entries[other] < entries[*chosen])
            *chosen = (uint8_t)other;
    return *chosen < limit ? delays[*chosen] : UNBOUNDED;
}
