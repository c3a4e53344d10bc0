/* Traffic classes. A queue has no timeline: its use follows from the interface's openings. */
#include "compiler/schedule/reservations/internal.h"

enum {
    AMPLE_ENTRIES_PER_OPENING = 6
};

uint32_t hop_class_limit(const struct network *network, const struct hop *hop)
{
    uint32_t queues = interface_device(network, network->ports[hop->port].interface)->queues;
    return queues < MOST_CLASSES ? queues : MOST_CLASSES;
}

void reservations_visit_queue(struct reservation_table *table, const struct stream *stream,
                              const struct placement *placement, uint32_t hop_index,
                              queue_visitor *visit, void *context)
{
    const struct hop *hop = &placement->route->hops[hop_index];
    const struct timeline *timeline = reservations_gate_timeline(table, hop);
    if (!hop->gate || !timeline->count)
        return;
    nanos cycle = table->network->cycle, horizon = hop->gate + timeline->longest_clearance;
    uint32_t instances = stream_instances(table->network, stream);
    for (uint32_t r = 0; r < instances; r++) {
        nanos start = departure(stream, placement, r) + hop->offset;
        struct cursor other = cursor_seek(timeline, cycle, start, -hop->clearance);
        for (table->work += 2; cursor_start(&other) < horizon; cursor_next(&other, cycle)) {
            nanos opens = cursor_start(&other), shuts = opens + other.at->hop->gate;
            if (opens - other.at->hop->clearance < hop->gate && shuts > -hop->clearance)
                visit(context, other.at, shuts + hop->clearance);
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
        struct cursor next = cursor_seek(timeline, table->network->cycle,
                                         departure(stream, placement, r) + hop->offset, 0);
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

nanos reservations_assign_class(struct reservation_table *table, const struct stream *stream,
                                struct placement *placement, uint32_t hop_index, bool keep)
{
    const struct hop *hop = &placement->route->hops[hop_index];
    uint32_t limit = hop_class_limit(table->network, hop);
    uint8_t *chosen = &placement->classes[hop_index];
    if (!hop->gate) {
        *chosen = keep ? *chosen : 1;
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
