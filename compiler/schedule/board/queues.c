/* Traffic classes. A queue has no timeline: its use follows from the interface's openings. */
#include "compiler/schedule/board/parts.h"

uint32_t hop_class_limit(const struct network *network, const struct hop *hop)
{
    uint32_t queues = interface_device(network, network->ports[hop->port].interface)->queues;
    return queues < MOST_CLASSES ? queues : MOST_CLASSES;
}

void board_visit_queue(struct board *board, const struct stream *stream,
                       const struct placement *placement, uint32_t hop_index, queue_visitor *visit,
                       void *context)
{
    const struct hop *hop = &placement->route->hops[hop_index];
    const struct timeline *timeline = board_gate_timeline(board, hop);
    if (!hop->gate || !timeline->count)
        return;
    nanos cycle = board->network->cycle, horizon = hop->gate + timeline->longest_clearance;
    uint32_t instances = stream_instances(board->network, stream);
    for (uint32_t r = 0; r < instances; r++) {
        nanos start = departure(stream, placement, r) + hop->offset;
        struct cursor other = cursor_seek(timeline, cycle, start, -hop->clearance);
        for (board->work += 2; cursor_start(&other) < horizon; cursor_next(&other, cycle)) {
            nanos opens = cursor_start(&other), shuts = opens + other.at->hop->gate;
            if (opens - other.at->hop->clearance < hop->gate && shuts > -hop->clearance)
                visit(context, other.at, shuts + hop->clearance);
            board->work++;
        }
    }
}

static void note_delay(void *context, const struct booking *booking, nanos delay)
{
    nanos *delays = context;
    delays[booking->traffic_class] = nanos_max(delays[booking->traffic_class], delay);
}

nanos board_assign_class(struct board *board, const struct stream *stream,
                         struct placement *placement, uint32_t hop, bool keep)
{
    uint32_t limit = hop_class_limit(board->network, &placement->route->hops[hop]);
    uint8_t *chosen = &placement->classes[hop];
    if (!placement->route->hops[hop].gate) {
        *chosen = keep ? *chosen : 1;
        return 0;
    }
    nanos delays[MOST_CLASSES] = {0};
    board_visit_queue(board, stream, placement, hop, note_delay, delays);
    if (keep)
        return *chosen >= 1 && *chosen < limit ? delays[*chosen] : UNBOUNDED;
    nanos least = UNBOUNDED;
    for (uint32_t candidate = 1; candidate < limit && least; candidate++) {
        least = nanos_min(least, delays[candidate]);
        *chosen = (uint8_t)candidate;
    }
    return least;
}
