/* Puts the running streams back on the table. */
#include <stdlib.h>

#include "compiler/schedule/eviction.h"
#include "compiler/schedule/incremental/running.h"

/* Gives an obstacle that a stream met on a port as the reason why it is upset. */
static void note_obstacle(struct running *running, uint32_t stream, uint32_t port,
                          struct obstacle obstacle)
{
    const struct network *network = running->network;
    uint32_t interface = network->ports[port].interface;
    const char *node = network->nodes[network->ports[port].from].name;
    const char *name = network->interfaces[interface].name;
    struct running_stream *state = &running->streams[stream];
    if (obstacle.kind == OBSTACLE_RESOURCE) {
        running_upset(state, UPSET_CLASH,
                      mem_format("its window on %s/%s now meets another", node, name));
    } else if (obstacle.kind == OBSTACLE_QUEUE) {
        running_upset(state, UPSET_QUEUE,
                      mem_format("its queue on %s/%s is no longer free", node, name));
    } else {
        char *limit = gate_limit_text(network, interface, obstacle.limit);
        running_upset(state, UPSET_GATES,
                      mem_format("the gates of %s/%s no longer allow it: %s", node, name, limit));
        free(limit);
    }
}

static bool states_classes(const struct placement *placement)
{
    for (uint32_t i = 0; i < placement->route->hop_count; i++)
        if (!placement->classes[i] && placement->route->hops[i].gate)
            return false;
    return true;
}

/* Moves the placement into the solution if it can be booked. */
static bool book(struct running *running, uint32_t stream, struct placement *placement,
                 unsigned flags)
{
    if (!states_classes(placement))
        flags &= ~(unsigned)RESERVE_KEEP_CLASSES;
    struct obstacle obstacle = reservations_add(running->table, stream, placement, flags);
    if (obstacle.kind) {
        note_obstacle(running, stream, placement->route->hops[obstacle.hop].port, obstacle);
        return false;
    }
    running->solution->placements[stream] = *placement;
    *placement = (struct placement){0};
    return true;
}

/* So that each reservation weighs its stream's priority. */
static uint64_t weigh_priority(const void *context, uint32_t stream)
{
    const struct network *network = context;
    uint64_t rank = (uint64_t)((int64_t)network->streams[stream].priority - INT32_MIN);
    return rank * stream_instances(network, &network->streams[stream]);
}

/* Takes streams off again until all gate lists fit. Each one that goes changes other lists. */
static void fit_gates(struct running *running, struct placement *waiting)
{
    const struct network *network = running->network;
    const struct weighing weighing = {weigh_priority, network};
    struct route *one_port = mem_array(1, sizeof(struct route) + sizeof(struct hop));
    one_port->hop_count = 1;
    for (uint32_t port = 0, fitting = 0; fitting < network->port_count;) {
        one_port->hops[0].port = port;
        struct obstacle obstacle = reservations_check_gates(running->table, one_port);
        if (!obstacle.kind) {
            fitting++;
            port = (port + 1) % network->port_count;
            continue;
        }
        uint32_t stream = eviction_culprit(network, running->table, port, obstacle.kind, &weighing);
        waiting[stream] = running->solution->placements[stream];
        running->solution->placements[stream] = (struct placement){0};
        reservations_remove(running->table, stream, &waiting[stream]);
        note_obstacle(running, stream, port, obstacle);
        fitting = 0;
    }
    free(one_port);
}

/* A second chance at the same talker offsets, in other queues if need be. */
static void keep_offsets(struct running *running, uint32_t stream, struct placement *placement)
{
    struct running_stream *state = &running->streams[stream];
    bool unchanged = state->upset == UPSET_GATES;
    if (!book(running, stream, placement, RESERVE_KEEP_CLASSES)) {
        book(running, stream, placement, 0);
    } else if (unchanged) {
        free(state->reason);
        *state = (struct running_stream){.running = true};
    }
    placement_clear(placement);
}

void running_keep(struct running *running, const struct schedule *schedule)
{
    const struct network *network = running->network;
    struct placement *waiting = NEW(struct placement, network->stream_count);
    for (uint32_t i = 0; i < network->stream_count; i++) {
        const struct scheduled_stream *entry = schedule_stream(schedule, network->streams[i].name);
        struct running_stream *state = &running->streams[i];
        state->running = entry && entry->admitted && entry->hop_count && entry->hops->start_count;
        if (!state->running)
            continue;
        waiting[i] = running_recall(network, &network->streams[i], schedule, entry, state);
        if (!state->upset)
            book(running, i, &waiting[i], RESERVE_KEEP_CLASSES | RESERVE_SKIP_GATES);
    }
    fit_gates(running, waiting);
    for (uint32_t i = 0; i < network->stream_count; i++)
        if (waiting[i].route)
            keep_offsets(running, i, &waiting[i]);
    free(waiting);
}
