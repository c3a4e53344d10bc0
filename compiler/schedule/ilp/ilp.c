#include "compiler/schedule/ilp/ilp.h"

#include <stdlib.h>

#include "compiler/schedule/ilp/compaction.h"
#include "compiler/schedule/ilp/ideal.h"
#include "compiler/schedule/ilp/lp_file.h"
#include "compiler/schedule/ilp/optimise.h"

/* The solver's work in a run without a time limit, which takes some ten seconds. */
#define DEFAULT_WORK INT64_C(30000000)
/* Without a start solution it has to place every stream, and gets this much more for each. */
#define COLD_WORK_PER_STREAM INT64_C(20000)
/* How many streams exact then places at a time, before it looks at all of them. */
#define COLD_PART 10
/* Search's steps for the start solution of a batch. */
#define SEARCH_WORK_PER_STREAM INT64_C(50000)

/* About how long a step of search takes. */
#define SEARCH_STEP ((nanos)10)

/* One run of either method. */
struct run {
    struct workspace workspace;
    index_list open; /* the streams to place */
    int64_t work;    /* that the solver has left */
    struct result total;
    enum stop_cause stopped; /* the gravest cause so far */
    uint32_t possible;       /* of the open streams seen so far: those that could fit alone */
};

static int64_t work_allowed(const struct scheduler_options *options)
{
    return options->time_limit ? UNBOUNDED : DEFAULT_WORK;
}

static struct run run_begin(const struct network *network, const struct scheduler_options *options,
                            struct solution *solution)
{
    struct run run = {.workspace = workspace_create(network, options, solution),
                      .total.proven = true};
    solution->optimal = false;
    run.open = workspace_open_streams(&run.workspace);
    run.work = work_allowed(options);
    return run;
}

static void run_add(struct run *run, const struct problem *problem, const struct result *result,
                    const struct deadline *deadline)
{
    if (!result->proven && deadline_cause(deadline) > run->stopped)
        run->stopped = deadline_cause(deadline);
    run->total.start_admitted += result->start_admitted;
    run->total.admitted += result->admitted;
    run->total.bound += result->bound;
    run->total.solver_improved |= result->solver_improved;
    run->total.proven &= result->proven;
    for (uint32_t i = 0; i < problem->count; i++) {
        const struct routes *routes = &run->workspace.routes[problem->streams[i]];
        const struct stream *stream = &problem->network->streams[problem->streams[i]];
        bool sound = false;
        for (size_t j = 0; j < routes->count; j++)
            sound |= route_is_sound_with_ideal_devices(problem->network, stream, routes->items[j]);
        run->possible += sound;
    }
}

/* `whole` tells whether what was proven is about the user's objective over all open streams. */
static bool judge_optimality(struct run *run, bool whole, struct error *error)
{
    bool *optimal = &run->workspace.solution->optimal;
    bool none_fixed = run->open.count == run->workspace.network->stream_count;
    bool all_admitted = run->total.admitted == run->possible;
    if (all_admitted || !run->total.proven || !whole || !none_fixed) {
        *optimal = all_admitted && run->total.proven;
        return true;
    }
    /* Search may have proven it of its start solution. */
    struct solver_effort effort = {work_allowed(run->workspace.options), run->workspace.deadline};
    return *optimal ||
           prove_with_ideal_devices(&run->workspace, &run->open, &effort, optimal, error);
}

static void run_end(struct run *run, struct scheduler_report *report)
{
    const struct result *total = &run->total;
    *report = (struct scheduler_report){
        .stopped = run->stopped,
        .solver_decided = total->solver_improved || !run->workspace.options->warm_start,
        .start_admitted = total->start_admitted,
        .bound = total->bound,
    };
    free(run->open.items);
    workspace_free(&run->workspace);
}

static struct problem part_of(struct run *run, size_t first, size_t size, enum objective objective)
{
    size_t left = run->open.count - first;
    return problem_create(&run->workspace, left ? &run->open.items[first] : NULL,
                          (uint32_t)(left < size ? left : size), objective);
}

/* From nothing, the solver gets much further with a few streams at a time than with all at once. */
static bool solve_in_parts(struct run *run, struct error *error)
{
    bool solved = true;
    for (size_t first = 0; solved && first < run->open.count; first += COLD_PART) {
        struct problem part = part_of(run, first, COLD_PART, run->workspace.options->objective);
        struct solver_effort effort = {COLD_WORK_PER_STREAM * COLD_PART, run->workspace.deadline};
        solved =
            problem_route(&part, error) && optimise(&part, 0, &effort, &(struct result){0}, error);
        problem_free(&part);
    }
    return solved;
}

bool exact_solve(const struct network *network, const struct scheduler_options *options,
                 struct solution *solution, struct scheduler_report *report, struct error *error)
{
    struct run run = run_begin(network, options, solution);
    struct problem whole = part_of(&run, 0, run.open.count, options->objective);
    bool solved = problem_route(&whole, error) &&
                  (!options->lp_path || lp_file_write(&whole, options->lp_path, error));
    if (solved && !options->warm_start && whole.count > COLD_PART) {
        problem_free(&whole);
        solved = solve_in_parts(&run, error);
        whole = part_of(&run, 0, run.open.count, options->objective);
        solved = solved && problem_route(&whole, error);
    }
    struct solver_effort effort = {run.work, run.workspace.deadline};
    struct result result = {0};
    solved = solved && optimise(&whole, 0, &effort, &result, error);
    run_add(&run, &whole, &result, &effort.deadline);
    problem_free(&whole);
    solved = solved && judge_optimality(&run, true, error);
    run_end(&run, report);
    return solved;
}

/* For a part of the time that is left. */
static struct deadline deadline_share(struct deadline deadline, nanos parts, nanos whole)
{
    if (deadline.at != UNBOUNDED) {
        nanos now = clock_now(CLOCK_MONOTONIC);
        deadline.at = now + (deadline.at - now) / whole * parts;
    }
    return deadline;
}

/* Search is held to a batch's time by its work, since a deadline could cut its first fit short. */
static uint64_t search_work(const struct problem *batch, const struct deadline *deadline)
{
    nanos affordable = (deadline->at - clock_now(CLOCK_MONOTONIC)) / 2 / SEARCH_STEP;
    return (uint64_t)nanos_max(nanos_min(SEARCH_WORK_PER_STREAM * batch->count, affordable), 1);
}

/* Each batch has an equal part of what is left, so what one does not use goes to the later ones. */
static bool solve_batch(struct run *run, struct problem *batch, int64_t batches_left,
                        struct forecast *forecast, struct error *error)
{
    if (!problem_route(batch, error))
        return false;
    struct deadline deadline = deadline_share(run->workspace.deadline, 1, batches_left);
    /* The last third of the time is for making room. */
    struct solver_effort effort = {run->work / batches_left, deadline_share(deadline, 2, 3)};
    struct result result;
    run->work -= effort.work;
    if (!optimise(batch, search_work(batch, &effort.deadline), &effort, &result, error))
        return false;
    run->work += effort.work;
    run_add(run, batch, &result, &effort.deadline);
    if (!run->workspace.options->no_compaction)
        compact_schedule(batch, forecast, &deadline);
    return true;
}

bool batch_solve(const struct network *network, const struct scheduler_options *options,
                 struct solution *solution, struct scheduler_report *report, struct error *error)
{
    struct run run = run_begin(network, options, solution);
    run.work += options->warm_start ? 0 : COLD_WORK_PER_STREAM * (int64_t)run.open.count;
    struct forecast *forecast = forecast_create(network);
    bool solved = true;
    size_t done = 0;
    while (solved && done < run.open.count && !deadline_passed(&run.workspace.deadline)) {
        struct problem batch = part_of(&run, done, options->batch_size, OBJECTIVE_COUNT);
        size_t batches_left = (run.open.count - done - 1) / options->batch_size + 1;
        solved = solve_batch(&run, &batch, (int64_t)batches_left, forecast, error);
        done += batch.count;
        problem_free(&batch);
    }
    if (done < run.open.count) {
        run.total.proven = false;
        run.total.bound += (uint32_t)(run.open.count - done);
        run.stopped = deadline_cause(&run.workspace.deadline);
    }
    forecast_free(forecast);
    bool whole = run.open.count <= options->batch_size && options->objective == OBJECTIVE_COUNT;
    solved = solved && judge_optimality(&run, whole, error);
    run_end(&run, report);
    return solved;
}
