#include "compiler/schedule/ilp/optimise.h"

#include <stdlib.h>

#include "compiler/schedule/ilp/attempt.h"
#include "compiler/schedule/search.h"

/* Each request first gets a little work, so that a hard one does not hold up the easy ones. */
enum {
    FIRST_ALLOWANCE = 100000,
    ALLOWANCE_GROWTH = 4,
};

/* Beyond this an allowance is more than any run has. */
#define LAST_ALLOWANCE (INT64_MAX / ALLOWANCE_GROWTH)

static bool has_one_level(const struct problem *problem)
{
    return !problem->count ||
           problem->requests[0].level == problem->requests[problem->count - 1].level;
}

/* Returns whether search has proven that it can do no better. */
static bool find_start(struct problem *problem, uint64_t work)
{
    struct workspace *workspace = problem->workspace;
    struct scheduler_options options = *workspace->options;
    options.objective = has_one_level(problem) ? OBJECTIVE_COUNT : OBJECTIVE_PRIORITY;
    options.further_paths = false;
    if (options.time_limit)
        options.time_limit = nanos_max(workspace->deadline.at - clock_now(CLOCK_MONOTONIC), 1);
    struct search_request request = {problem->streams, problem->count, workspace->routes,
                                     workspace->table, work};
    struct scheduler_report report = {0};
    search_solve(problem->network, &options, &request, workspace->solution, &report);
    workspace->admitted += problem_admitted(problem);
    for (uint32_t i = 0; i < problem->count; i++)
        if (problem->requests[i].prepared)
            problem_reread(problem, i);
    return report.stopped == STOPPED_COMPLETE;
}

static bool is_open(struct problem *problem, const struct proofs *proofs, uint32_t request)
{
    return !problem_admits(problem, request) && proofs->proof_of[request] == NONE &&
           problem_prepare(problem, request)->paths.count;
}

static uint32_t count_open(struct problem *problem, const struct proofs *proofs)
{
    uint32_t open = 0;
    for (uint32_t i = 0; i < problem->count; i++)
        open += is_open(problem, proofs, i);
    return open;
}

/* Tries each open request once. Tells whether any attempt gained, and whether any ran out of work.
 */
struct pass {
    int64_t allowance;
    bool improved, short_of_work;
};

static bool run_pass(struct problem *problem, struct proofs *proofs, struct solver_effort *effort,
                     struct pass *pass, struct error *error)
{
    /* An attempt that runs out of work is lost, so the only one left gets all there is. */
    int64_t allowance = count_open(problem, proofs) == 1 ? effort->work : pass->allowance;
    for (uint32_t i = 0; i < problem->count && !effort_spent(effort); i++) {
        if (!is_open(problem, proofs, i))
            continue;
        struct solver_effort own = {nanos_min(allowance, effort->work), effort->deadline};
        effort->work -= own.work;
        enum attempt_outcome outcome;
        if (!attempt_run(problem, proofs, i, &own, &outcome, error))
            return false;
        effort->work += own.work;
        pass->improved |= outcome == OUTCOME_IMPROVED;
        pass->short_of_work |= outcome == OUTCOME_UNDECIDED && own.work <= 0;
        workspace_show_progress(problem->workspace, "solving");
    }
    return true;
}

static void find_bound(struct problem *problem, const struct proofs *proofs, struct result *result)
{
    uint32_t open = count_open(problem, proofs), possible = 0;
    for (uint32_t i = 0; i < problem->count; i++)
        possible += !problem_admits(problem, i) && problem->requests[i].paths.count;
    result->proven = !open;
    /* A gain on a high level can undo what was proven of the count on a lower one. */
    result->bound = result->admitted + (result->proven || has_one_level(problem) ? open : possible);
}

static bool improve(struct problem *problem, struct solver_effort *effort, struct result *result,
                    struct error *error)
{
    struct proofs proofs = proofs_create(problem->count);
    struct pass pass = {.allowance = FIRST_ALLOWANCE};
    bool ran = true;
    do {
        bool grow = pass.short_of_work && pass.allowance <= LAST_ALLOWANCE;
        pass = (struct pass){.allowance = pass.allowance * (grow ? ALLOWANCE_GROWTH : 1)};
        ran = run_pass(problem, &proofs, effort, &pass, error);
        result->solver_improved |= pass.improved;
    } while (ran && (pass.improved || pass.short_of_work));
    result->admitted = problem_admitted(problem);
    find_bound(problem, &proofs, result);
    proofs_free(&proofs);
    return ran;
}

bool optimise(struct problem *problem, uint64_t search_work, struct solver_effort *effort,
              struct result *result, struct error *error)
{
    bool warm = problem->workspace->options->warm_start;
    bool proven = warm && problem->count && find_start(problem, search_work);
    uint32_t admitted = problem_admitted(problem);
    *result = (struct result){.start_admitted = warm ? admitted : 0,
                              .admitted = admitted,
                              .bound = admitted,
                              .proven = proven};
    return proven || improve(problem, effort, result, error);
}
