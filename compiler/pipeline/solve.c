#include "compiler/pipeline/solve.h"

#include <stdlib.h>

#include "compiler/schedule/gate_plan.h"
#include "compiler/schedule/loops.h"
#include "compiler/schedule/search.h"

struct network planned_network(const struct network *network, enum method method)
{
    struct network planned = *network;
    planned.rigid_only = method != METHOD_SEARCH;
    planned.gate_plans = gate_plans_create(&planned);
    return planned;
}

void planned_network_clear(struct network *planned)
{
    free((void *)planned->gate_plans);
    planned->gate_plans = NULL;
}

static void note_loop_change(const struct network *network, const struct schedule *previous,
                             const struct solution *solution, uint32_t stream,
                             struct disturbances *disturbances)
{
    const struct scheduled_stream *entry = schedule_stream(previous, network->streams[stream].name);
    bool dropped = !solution->placements[stream].route;
    if (!entry || !entry->admitted)
        return;
    for (size_t i = 0; i < disturbances->list.count; i++) {
        if (disturbances->list.items[i].stream == stream) {
            disturbances->list.items[i].dropped = dropped;
            return;
        }
    }
    disturbances->kept--;
    PUSH(disturbances->list,
         (struct disturbance){stream, UPSET_LOOP, mem_text("its loop is placed as a whole"),
                              dropped});
}

/* A loop that was taken out may have left room for others. */
static void fill_freed_room(const struct network *network, const struct scheduler_options *options,
                            struct solution *solution)
{
    index_list open = {0};
    for (uint32_t i = 0; i < network->stream_count; i++)
        if (!solution->placements[i].route && !network->streams[i].loop)
            PUSH(open, i);
    if (open.count)
        search_solve(
            network, options,
            &(struct search_request){.streams = open.items, .stream_count = (uint32_t)open.count},
            solution, &(struct scheduler_report){0});
    free(open.items);
}

static void settle_loops(const struct network *network, const struct scheduler_options *options,
                         const struct schedule *previous, struct solution *solution,
                         struct disturbances *disturbances)
{
    index_list changed = {0};
    bool removed = false;
    loops_settle(network, options->paths, !previous, solution, &changed);
    for (size_t i = 0; i < changed.count; i++) {
        removed |= !solution->placements[changed.items[i]].route;
        if (previous)
            note_loop_change(network, previous, solution, changed.items[i], disturbances);
    }
    if (removed)
        fill_freed_room(network, options, solution);
    free(changed.items);
}

bool solve(const struct network *planned, const struct scheduler_options *options,
           struct previous previous, struct solution *solution, struct scheduler_report *report,
           struct disturbances *disturbances, struct error *error)
{
    struct network bounded = *planned;
    bool has_loops = planned->loop_order.count;
    if (has_loops)
        bounded.streams = loops_share_time(planned, options->paths, previous.schedule);
    bool done = previous.schedule ? incremental_run(&bounded, options, previous, solution, report,
                                                    disturbances, error)
                                  : scheduler_run(&bounded, options, solution, report, error);
    if (has_loops)
        free(bounded.streams);
    if (done && has_loops)
        settle_loops(planned, options, previous.schedule, solution, disturbances);

    /* The method's proof does not cover other bounds for the loops, or waiting that it cannot do.
     */
    if (done && (has_loops || (planned->waiting && planned->rigid_only))) {
        solution->optimal = true;
        for (uint32_t i = 0; i < solution->count; i++)
            solution->optimal &= solution->placements[i].route != NULL;
        report->bound = solution->count;
        if (solution->optimal || report->stopped == STOPPED_COMPLETE)
            report->stopped = solution->optimal ? STOPPED_COMPLETE : STOPPED_BY_WORK;
    }
    return done;
}
