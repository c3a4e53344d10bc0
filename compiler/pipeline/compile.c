#include "compiler/pipeline/compile.h"

#include <stdlib.h>

#include "compiler/check/check.h"
#include "compiler/explain/explain.h"
#include "compiler/pipeline/solve.h"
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
    probability_fill(network, solution, schedule);
    if (request->lost) {
        schedule->lost_link[0] = request->lost->nodes[0];
        schedule->lost_link[1] = request->lost->nodes[1];
        schedule->lost_interface = request->lost->interface;
        for (uint32_t i = 0; i < schedule->stream_count; i++)
            if (!schedule->streams[i].admitted)
                schedule->streams[i].rejection = request->previous->streams[i].rejection;
    }
    explain_rejections(network, &request->scheduling, stopped, solution, schedule);
    return schedule;
}

bool compile_network(const struct network *network, const struct compile_request *request,
                     struct compile_result *result, struct error *error)
{
    *result = (struct compile_result){0};
    struct solution *solution = solution_create(network);
    struct network planned =
        request->lost ? *network : planned_network(network, request->scheduling.method);
    const struct previous previous = {request->previous, request->move_running, request->lost};
    bool done = solve(&planned, &request->scheduling, previous, solution, &result->report,
                      &result->disturbances, error);
    struct thread_pool *pool = thread_pool_create(request->scheduling.threads);
    if (done) {
        classes_spread(&planned, solution, request->previous, pool);
        result->compilation.schedule =
            describe(&planned, request, result->report.stopped, solution);
        done = bundles_build(&planned, solution, request->key, pool, &result->compilation,
                             &result->gates, error);
    }
    if (!request->lost)
        planned_network_clear(&planned);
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
    free(result->gates.ports.items);
}
