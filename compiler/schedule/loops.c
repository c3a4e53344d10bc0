#include "compiler/schedule/loops.h"

#include <stdlib.h>

#include "compiler/routing/routing.h"
#include "compiler/schedule/reservations.h"

/* One stream of a loop in an empty network. */
struct loop_step {
    nanos transit,
        latest;     /* on its quickest route, and the last offset that leaves time for the rest */
    nanos deadline; /* by when it is to arrive */
    uint32_t followers; /* the length of the longest chain that waits for it */
};

static struct loop_step *survey_steps(const struct network *network, uint32_t paths)
{
    const index_list *order = &network->loop_order;
    struct loop_step *steps = NEW(struct loop_step, network->stream_count);
    struct pathfinder *finder = pathfinder_create(network);
    for (size_t i = 0; i < order->count; i++) {
        const struct stream *stream = &network->streams[order->items[i]];
        struct loop_step *step = &steps[order->items[i]];
        struct routes routes = routes_shortest(finder, network, stream, paths);
        const struct route *best = NULL;
        for (size_t j = 0; j < routes.count; j++)
            if (!best || (!routes.items[j]->flaw &&
                          (best->flaw || routes.items[j]->transit < best->transit)))
                best = routes.items[j];
        if (best) {
            step->transit = nanos_min(best->transit, LONGEST_DURATION) +
                            (stream->period_divisor ? network->tick : 0);
            step->latest = best->max_offset;
        }
        routes_clear(&routes);
    }
    pathfinder_free(finder);
    for (size_t i = order->count; i-- > 0;) {
        const struct stream *stream = &network->streams[order->items[i]];
        const struct loop_step *step = &steps[order->items[i]];
        for (uint32_t j = 0; j < stream->after_count; j++) {
            struct loop_step *input = &steps[stream->after[j]];
            input->latest = nanos_min(
                input->latest,
                nanos_round_down(step->latest - stream->compute - input->transit, network->tick));
            input->followers =
                input->followers > step->followers ? input->followers : step->followers + 1;
        }
    }
    return steps;
}

static struct stream *bound_streams(const struct network *network, uint32_t paths, bool share_slack)
{
    struct stream *streams = mem_copy(network->streams, network->stream_count, sizeof *streams);
    struct loop_step *steps = survey_steps(network, paths);
    for (size_t i = 0; i < network->loop_order.count; i++) {
        struct stream *stream = &streams[network->loop_order.items[i]];
        struct loop_step *step = &steps[network->loop_order.items[i]];
        for (uint32_t j = 0; j < stream->after_count; j++)
            stream->earliest_offset = nanos_max(
                stream->earliest_offset,
                nanos_min(steps[stream->after[j]].deadline + stream->compute, LONGEST_DURATION));
        nanos first = nanos_round_up(stream->earliest_offset, network->tick);
        step->deadline = first + step->transit;
        if (!share_slack || !step->followers)
            continue;
        step->deadline += nanos_round_down(
            nanos_max(step->latest - first, 0) / (step->followers + 1), network->tick);
        stream->max_latency = nanos_min(stream->max_latency, step->deadline);
    }
    free(steps);
    return streams;
}

struct stream *loops_at_the_earliest(const struct network *network, uint32_t paths)
{
    return bound_streams(network, paths, false);
}

/* Its first offset in an earlier schedule; negative if that does not admit it with this period. */
static nanos earlier_offset(const struct stream *stream, const struct schedule *previous)
{
    const struct scheduled_stream *entry = schedule_stream(previous, stream->name);
    if (!entry || !entry->admitted || !entry->hop_count || !entry->hops->start_count ||
        previous->cycle / entry->hops->start_count != stream->period)
        return -1;
    nanos first = UNBOUNDED;
    for (uint32_t r = 0; r < entry->hops->start_count; r++)
        first = nanos_min(first, entry->hops->starts[r] - stream_first_tick(stream, r));
    return first;
}

struct stream *loops_share_time(const struct network *network, uint32_t paths,
                                const struct schedule *previous)
{
    struct stream *streams = bound_streams(network, paths, true);
    const index_list *order = &network->loop_order;
    bool *is_new = NEW(bool, network->stream_count + 1);
    for (size_t i = 0; i < order->count; i++)
        is_new[streams[order->items[i]].loop] |=
            !previous || earlier_offset(&streams[order->items[i]], previous) < 0;
    for (size_t i = 0; i < order->count; i++) {
        struct stream *stream = &streams[order->items[i]];
        if (is_new[stream->loop])
            continue;
        *stream = network->streams[order->items[i]];
        if (stream->after_count)
            stream->earliest_offset =
                nanos_max(stream->earliest_offset, earlier_offset(stream, previous));
        for (uint32_t j = 0; j < stream->after_count; j++) {
            /* The bound is too tight for further listeners and for a fractional period. Such inputs
             * are left to loops_settle. */
            struct stream *input = &streams[stream->after[j]];
            if (input->listener_count == 1 && !input->period_divisor)
                input->max_latency =
                    nanos_min(input->max_latency, stream->earliest_offset - stream->compute);
        }
    }
    free(is_new);
    return streams;
}

struct loop_fit {
    const struct network *network;
    uint32_t paths;
    struct solution *solution;
    struct reservation_table *table;
    struct pathfinder *finder;
    index_list streams; /* of the loop at hand, in their order */
};

/* The earliest offset at which its inputs, which must be placed, let a stream leave. */
static nanos ready_at(const struct loop_fit *fit, const struct stream *stream)
{
    nanos ready = 0;
    for (uint32_t i = 0; i < stream->after_count; i++) {
        uint32_t input = stream->after[i];
        nanos arrival = placement_latency(fit->network, &fit->network->streams[input],
                                          &fit->solution->placements[input], stream->talker);
        ready = nanos_max(ready, arrival + stream->compute);
    }
    return ready;
}

static bool loop_is_whole(const struct loop_fit *fit)
{
    for (size_t i = 0; i < fit->streams.count; i++) {
        const struct stream *stream = &fit->network->streams[fit->streams.items[i]];
        const struct placement *placement = &fit->solution->placements[fit->streams.items[i]];
        if (!placement->route)
            return false;
        nanos ready = ready_at(fit, stream);
        for (uint32_t r = 0; r < stream_instances(fit->network, stream); r++)
            if (placement->offsets[r] < ready)
                return false;
    }
    return true;
}

/* On the route on which it arrives first. */
static bool place_after_inputs(struct loop_fit *fit, uint32_t index)
{
    const struct network *network = fit->network;
    struct stream stream = network->streams[index];
    stream.earliest_offset = nanos_max(stream.earliest_offset, ready_at(fit, &stream));
    struct routes routes = routes_shortest(fit->finder, network, &stream, fit->paths);
    struct placement *best = &fit->solution->placements[index];
    for (size_t i = 0; i < routes.count; i++) {
        struct placement tried = placement_create(network, &stream, route_copy(routes.items[i]));
        if (!tried.route->flaw && !reservations_first_fit(fit->table, index, &tried).kind) {
            reservations_remove(fit->table, index, &tried);
            uint32_t listener = stream.listeners[0];
            if (!best->route || placement_latency(network, &stream, &tried, listener) <
                                    placement_latency(network, &stream, best, listener)) {
                struct placement beaten = *best;
                *best = tried;
                tried = beaten;
            }
        }
        placement_clear(&tried);
    }
    if (best->route)
        reservations_restore(fit->table, index, best);
    routes_clear(&routes);
    return best->route;
}

/* Exchanges the loop's placements, on the table too, for `others`. */
static void exchange(struct loop_fit *fit, struct placement *others)
{
    for (size_t i = 0; i < fit->streams.count; i++) {
        struct placement *current = &fit->solution->placements[fit->streams.items[i]],
                         had = *current;
        if (had.route)
            reservations_remove(fit->table, fit->streams.items[i], &had);
        *current = others[i];
        others[i] = had;
    }
    for (size_t i = 0; i < fit->streams.count; i++)
        if (fit->solution->placements[fit->streams.items[i]].route)
            reservations_restore(fit->table, fit->streams.items[i],
                                 &fit->solution->placements[fit->streams.items[i]]);
}

static void settle_loop(struct loop_fit *fit, bool tighten, index_list *changed)
{
    size_t count = fit->streams.count;
    bool whole = loop_is_whole(fit), placed = true;
    if (whole && !tighten)
        return;
    struct placement *earlier = NEW(struct placement, count);
    exchange(fit, earlier);
    for (size_t i = 0; placed && i < count; i++)
        placed = place_after_inputs(fit, fit->streams.items[i]);
    /* A GCL can cease to fit when a stream leaves it. */
    for (size_t i = 0; placed && whole && i < count; i++)
        placed = !reservations_check_gates(fit->table, earlier[i].route).kind;
    for (size_t i = 0; !whole && i < count; i++)
        placement_clear(&earlier[i]);
    if (!placed)
        exchange(fit, earlier);
    for (size_t i = 0; i < count; i++) {
        if (placed || !whole)
            PUSH(*changed, fit->streams.items[i]);
        placement_clear(&earlier[i]);
    }
    free(earlier);
}

void loops_settle(const struct network *network, uint32_t paths, bool tighten,
                  struct solution *solution, index_list *changed)
{
    const index_list *order = &network->loop_order;
    struct loop_fit fit = {.network = network,
                           .paths = paths,
                           .solution = solution,
                           .table = reservations_from_solution(network, solution),
                           .finder = pathfinder_create(network)};
    reservations_keep_gaps(fit.table);
    index_list by_priority = {mem_copy(order->items, order->count, sizeof(uint32_t)), order->count,
                              order->count};
    network_sort_by_priority(network, &by_priority);
    bool *settled = NEW(bool, network->stream_count + 1);
    for (size_t i = 0; i < by_priority.count; i++) {
        uint32_t loop = network->streams[by_priority.items[i]].loop;
        if (settled[loop])
            continue;
        settled[loop] = true;
        fit.streams.count = 0;
        for (size_t j = 0; j < order->count; j++)
            if (network->streams[order->items[j]].loop == loop)
                PUSH(fit.streams, order->items[j]);
        settle_loop(&fit, tighten, changed);
    }
    free(settled);
    free(by_priority.items);
    free(fit.streams.items);
    pathfinder_free(fit.finder);
    reservations_free(fit.table);
}
