#include "compiler/schedule/ilp/ideal.h"

#include <string.h>

#include "compiler/schedule/ilp/optimise.h"

static struct solution *solution_in(const struct network *ideal, const struct solution *solution)
{
    struct solution *copy = solution_create(ideal);
    for (uint32_t i = 0; i < solution->count; i++) {
        const struct placement *placement = &solution->placements[i];
        const struct stream *stream = &ideal->streams[i];
        if (!placement->route)
            continue;
        copy->placements[i] =
            placement_create(ideal, stream, route_recreate(ideal, stream, placement->route));
        memcpy(copy->placements[i].offsets, placement->offsets,
               stream_instances(ideal, stream) * sizeof *placement->offsets);
    }
    return copy;
}

bool prove_with_ideal_devices(const struct workspace *workspace, const index_list *streams,
                              struct solver_effort *effort, bool *proven, struct error *error)
{
    struct network ideal = network_with_ideal_devices(workspace->network);
    struct solution *solution = solution_in(&ideal, workspace->solution);
    struct scheduler_options options = *workspace->options;
    options.warm_start = false;
    options.progress = NULL;
    struct workspace own = workspace_create(&ideal, &options, solution);
    struct problem problem =
        problem_create(&own, streams->items, (uint32_t)streams->count, options.objective);
    struct result result = {0};
    /* With routes that only ideal devices allow, the program may be too large: no proof then. */
    bool ran = !problem_route(&problem, &(struct error){0}) ||
               optimise(&problem, 0, effort, &result, error);
    *proven = result.proven && !result.solver_improved;
    problem_free(&problem);
    workspace_free(&own);
    solution_free(solution);
    return ran;
}
