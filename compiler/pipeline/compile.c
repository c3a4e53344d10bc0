#include "compiler/pipeline/compile.h"

#include <math.h>
#include <stdlib.h>

#include "compiler/check/check.h"
#include "compiler/explain/explain.h"
#include "compiler/radio/probability.h"
#include "compiler/schedule/reservations.h"

static struct schedule *describe(const struct network *network,
                                 const struct compile_request *request, enum stop_cause stopped,
                                 const struct solution *solution)
{
    static const char *const method_names[] = {"search", "batch", "exact"};
    struct schedule *schedule = schedule_from_solution(network, solution);
    schedule->method = method_names[request->scheduling.method];
    schedule->revision = request->revision;
    probability_fill(network, schedule);
    explain_rejections(network, &request->scheduling, stopped, solution, schedule);
    return schedule;
}

static index_list list_overpromised(const struct network *network, const struct solution *solution,
                                    const struct schedule *schedule)
{
    index_list streams = {0};
    for (uint32_t i = 0; i < network->stream_count; i++) {
        const struct route *route = solution->placements[i].route;
        if (route && !isnan(schedule->streams[i].success_probability) &&
            route_may_starve_radio(network, &network->streams[i], route))
            PUSH(streams, i);
    }
    return streams;
}

bool compile_network(const struct network *network, const struct compile_request *request,
                     struct compile_result *result, struct error *error)
{
    *result = (struct compile_result){0};
    struct solution *solution = solution_create(network);
    const struct previous previous = {request->previous, request->move_running};
    bool done =
        request->previous
            ? incremental_run(network, &request->scheduling, previous, solution, &result->report,
                              &result->disturbances, error)
            : scheduler_run(network, &request->scheduling, solution, &result->report, error);
    struct thread_pool *pool = thread_pool_create(request->scheduling.threads);
    if (done) {
        classes_spread(network, solution, request->previous);
        result->compilation.schedule = describe(network, request, result->report.stopped, solution);
        result->overpromised = list_overpromised(network, solution, result->compilation.schedule);
        done = bundles_build(network, solution, request->key, pool, &result->compilation,
                             &result->gates, error);
    }
    solution_free(solution);
    if (done && !check_passes(network, &result->compilation, pool, error)) {
        error->status = STATUS_FAILED;
        done = fail_within(error, "internal error, nothing was written");
    }
    thread_pool_free(pool);
    return done;
}

void compile_result_free(struct compile_result *result)
{
    compilation_free(&result->compilation);
    disturbances_free(&result->disturbances);
    free(result->gates.starved.items);
    free(result->overpromised.items);
    for (size_t i = 0; i < result->losses.count; i++)
        link_loss_clear(&result->losses.items[i]);
    free(result->losses.items);
}
