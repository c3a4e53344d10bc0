#include "compiler/schedule/ilp/overload.h"

#include <stdlib.h>

enum {
    MOST_WINDOWS = 512 /* beyond this, trying every interval costs more than it saves */
};

/* It lies somewhere from `release`, which is in the cycle, up to `due`. */
struct window {
    ticks release, due, length;
};

typedef VECTOR(struct window) window_list;

static struct window window_of(const struct network *network, const struct hop *hop, nanos earliest,
                               nanos slack)
{
    ticks release = nanos_wrap(earliest, network->cycle) / network->tick;
    ticks length = divide_up(hop->booked, network->tick);
    return (struct window){release, release + slack / network->tick + length, length};
}

static void add_route(window_list *windows, const struct network *network, uint32_t resource,
                      const struct stream *stream, const struct route *route)
{
    for (const struct hop *hop = route->hops; hop < route->hops + route->hop_count; hop++)
        if (network->ports[hop->port].resource == resource)
            for (nanos start = 0; start < network->cycle; start += stream->period)
                PUSH(*windows, window_of(network, hop, start + hop->offset + route->min_offset,
                                         route->max_offset - route->min_offset));
}

static void add_fixed(window_list *windows, const struct problem *problem, uint32_t resource)
{
    struct reservations reservations = reservations_resource(problem->workspace->table, resource);
    for (size_t i = 0; i < reservations.count; i++) {
        const struct reservation *reservation = &reservations.items[i];
        if (problem->workspace->request_of[reservation->stream] == NONE)
            PUSH(*windows, window_of(problem->network, reservation->hop,
                                     reservation->start + reservation->hop->early, 0));
    }
}

static ticks length_within(const struct network *network, struct interval interval,
                           const window_list *windows)
{
    ticks cycle = network->cycle / network->tick, total = 0;
    for (size_t i = 0; i < windows->count; i++) {
        const struct window *window = &windows->items[i];
        if (interval.length == cycle ||
            (window->release >= interval.from && window->due <= interval.from + interval.length))
            total += window->length;
    }
    return total;
}

ticks interval_demand(const struct network *network, struct interval interval,
                      const struct stream *stream, const struct route *route)
{
    window_list windows = {0};
    add_route(&windows, network, interval.resource, stream, route);
    ticks demand = length_within(network, interval, &windows);
    free(windows.items);
    return demand;
}

ticks interval_supply(const struct problem *problem, struct interval interval)
{
    window_list windows = {0};
    add_fixed(&windows, problem, interval.resource);
    ticks taken = length_within(problem->network, interval, &windows);
    free(windows.items);
    return interval.length - taken;
}

static int by_due(const void *a, const void *b)
{
    return COMPARE(((const struct window *)a)->due, ((const struct window *)b)->due);
}

bool overload_find(const struct problem *problem, uint32_t resource, const struct user *users,
                   size_t user_count, struct interval *worst)
{
    const struct network *network = problem->network;
    window_list windows = {0};
    add_fixed(&windows, problem, resource);
    for (size_t i = 0; i < user_count; i++)
        add_route(&windows, network, resource,
                  &network->streams[problem->streams[users[i].request]], users[i].route);
    sort(windows.items, windows.count, sizeof *windows.items, by_due);

    ticks cycle = network->cycle / network->tick;
    *worst = (struct interval){resource, 0, cycle};
    ticks excess = length_within(network, *worst, &windows) - cycle;
    for (size_t i = 0; windows.count <= MOST_WINDOWS && i < windows.count; i++) {
        ticks from = windows.items[i].release, load = 0;
        for (size_t j = 0; j < windows.count && windows.items[j].due - from < cycle; j++) {
            if (windows.items[j].release < from)
                continue;
            load += windows.items[j].length;
            ticks length = windows.items[j].due - from;
            if (load - length > excess) {
                excess = load - length;
                *worst = (struct interval){resource, from, length};
            }
        }
    }
    free(windows.items);
    return excess > 0;
}
