#include "compiler/schedule/ilp/attempt.h"

#include <stdlib.h>
#include <string.h>

#include "compiler/schedule/ilp/adoption.h"

/*
 * The costs only steer the solver. They keep it near its last answer, which violates little, and
 * have it move the new stream rather than others. A shift is priced by the period.
 */
#define COST_OF_ADMITTED (-2.0)
#define COST_OF_OTHER_PATH 1.0
#define COST_OF_SHIFT 1.0
#define COST_OF_NEWCOMERS_SHIFT 0.1

/* Below every level. */
#define NO_LEVEL INT64_MIN

enum {
    LARGEST_PROGRAM = 50000, /* rows; the simplex method cannot be interrupted within a node */
    ROUND_WORK = 4,          /* building a program and judging its answer, in nodes */
    DEAR_ROUND = 50,         /* nodes */
    AFFORDABLE_GROWTH = 4,
};

struct attempt {
    struct problem *problem;
    struct proofs *proofs;
    uint32_t newcomer;
    struct proposal proposal;
    int64_t last_nodes; /* that the last round searched */
};

struct proofs proofs_create(uint32_t request_count)
{
    struct proofs proofs = {request_count, NEW(uint32_t, request_count),
                            NEW(struct relaxation, request_count)};
    for (uint32_t i = 0; i < request_count; i++)
        proofs.proof_of[i] = NONE;
    return proofs;
}

void proofs_free(struct proofs *proofs)
{
    for (uint32_t i = 0; i < proofs->count; i++)
        relaxation_free(&proofs->items[i]);
    free(proofs->items);
    free(proofs->proof_of);
}

static void drop_proof_of(struct proofs *proofs, uint32_t request)
{
    if (proofs->proof_of[request] == NONE)
        return;
    struct relaxation *proof = &proofs->items[proofs->proof_of[request]];
    for (size_t i = 0; i < proof->requests.count; i++)
        proofs->proof_of[proof->requests.items[i]] = NONE;
    relaxation_free(proof);
}

/* A request brings its whole proof along, since proofs must not overlap. */
static void take_in(struct attempt *attempt, uint32_t request)
{
    if (proposal_has(&attempt->proposal, request))
        return;
    if (attempt->proofs->proof_of[request] == NONE) {
        proposal_join(&attempt->proposal, request);
        return;
    }
    const struct relaxation *proof = &attempt->proofs->items[attempt->proofs->proof_of[request]];
    struct relaxation *relaxation = &attempt->proposal.relaxation;
    for (size_t i = 0; i < proof->requests.count; i++)
        proposal_join(&attempt->proposal, proof->requests.items[i]);
    for (size_t i = 0; i < proof->conflicts.count; i++)
        PUSH(relaxation->conflicts, proof->conflicts.items[i]);
    for (size_t i = 0; i < proof->intervals.count; i++)
        PUSH(relaxation->intervals, proof->intervals.items[i]);
}

/* The highest level below `level` that has a member, or a rejected one. */
static int64_t level_below(const struct attempt *attempt, int64_t level, bool rejected)
{
    const index_list *members = &attempt->proposal.relaxation.requests;
    int64_t found = NO_LEVEL;
    for (size_t i = 0; i < members->count; i++) {
        int32_t own = attempt->problem->requests[members->items[i]].level;
        if (own < level && own > found &&
            !(rejected && problem_admits(attempt->problem, members->items[i])))
            found = own;
    }
    return found;
}

/* A row for each level in place of weights, which would outgrow the solver's precision. */
static void demand_gain(const struct attempt *attempt, struct formulation *formulation,
                        int64_t gaining_level)
{
    formulation_add_admission(formulation, attempt->newcomer);
    program_end_row(&formulation->program, 1, NO_UPPER);
    const index_list *members = &attempt->proposal.relaxation.requests;
    for (int64_t level = level_below(attempt, INT64_MAX, false); level >= gaining_level;
         level = level_below(attempt, level, false)) {
        int64_t least = level == gaining_level;
        for (size_t i = 0; i < members->count; i++) {
            if (attempt->problem->requests[members->items[i]].level != level)
                continue;
            formulation_add_admission(formulation, members->items[i]);
            least += problem_admits(attempt->problem, members->items[i]);
        }
        program_end_row(&formulation->program, least, NO_UPPER);
    }
}

static void prefer(struct column *time, ticks value)
{
    time->preferred = nanos_min(nanos_max(value, time->lower), time->upper);
}

static void set_costs(const struct attempt *attempt, struct formulation *formulation,
                      uint32_t member)
{
    const struct request *request = &attempt->problem->requests[member];
    const struct position *last = &attempt->proposal.positions[member];
    struct column *columns = formulation->program.columns.items;
    bool wanted = member == attempt->newcomer || request->held.path != NONE || last->path != NONE;
    for (uint32_t i = 0; i < request->paths.count; i++) {
        /* Of the other paths the shorter ones, which come first, cost less. */
        double change = COST_OF_OTHER_PATH * (1 + i / (double)request->paths.count) / 2;
        columns[path_column(formulation, member, i)].cost =
            (wanted ? COST_OF_ADMITTED : 0) + (i == last->path ? 0 : change);
    }
    ticks base = UNBOUNDED;
    for (uint32_t i = 0; i < request->repetition.departures; i++) {
        struct column *offset = &columns[offset_column(formulation, member, i)];
        prefer(offset, last->offsets[i]);
        offset->cost = (member == attempt->newcomer ? COST_OF_NEWCOMERS_SHIFT : COST_OF_SHIFT) /
                       (double)request->repetition.repeat;
        base = nanos_min(base, offset->preferred);
    }
    if (request->repetition.departures > 1)
        prefer(&columns[offset_column(formulation, member, request->repetition.departures)], base);
}

static void read_position(struct attempt *attempt, const struct formulation *formulation,
                          uint32_t member, const int64_t *values)
{
    const struct request *request = &attempt->problem->requests[member];
    struct position *position = &attempt->proposal.positions[member];
    position->path = NONE;
    for (uint32_t i = 0; i < request->paths.count; i++)
        if (values[path_column(formulation, member, i)])
            position->path = i;
    memcpy(position->offsets, &values[offset_column(formulation, member, 0)],
           request->repetition.departures * sizeof *values);
}

/* Solves the relaxation as it stands. A solution becomes the proposal. */
static bool solve_once(struct attempt *attempt, int64_t level, struct solver_effort *effort,
                       enum solver_verdict *verdict, struct error *error)
{
    const index_list *members = &attempt->proposal.relaxation.requests;
    struct formulation formulation = formulate(attempt->problem, &attempt->proposal.relaxation);
    struct integer_program *program = &formulation.program;
    demand_gain(attempt, &formulation, level);
    for (size_t i = 0; i < members->count; i++)
        set_costs(attempt, &formulation, members->items[i]);
    effort->work -= ROUND_WORK * program_work(program);

    int64_t *values = NEW(int64_t, program->columns.count);
    int64_t work_before = effort->work;
    *verdict = VERDICT_UNDECIDED;
    bool ran = program->rows.count > LARGEST_PROGRAM ||
               solver_run(program, effort, values, verdict, error);
    attempt->last_nodes = (work_before - effort->work) / program_work(program);
    for (size_t i = 0; ran && *verdict == VERDICT_SOLVED && i < members->count; i++)
        read_position(attempt, &formulation, members->items[i], values);
    free(values);
    formulation_free(&formulation);
    return ran;
}

/* Each round begins its search anew. Once that is dear, all that remain are better taken at once.
 */
static void skip_rounds(struct attempt *attempt)
{
    struct relaxation *relaxation = &attempt->proposal.relaxation;
    size_t limit = AFFORDABLE_GROWTH * relaxation->conflicts.count;
    conflict_list all = conflicts_all(attempt->problem, &relaxation->requests, limit);
    if (all.count > limit) {
        free(all.items);
        return;
    }
    free(relaxation->conflicts.items);
    relaxation->conflicts = all;
}

/* Returns false if the proposal violates nothing. */
static bool tighten(struct attempt *attempt)
{
    index_list met = {0};
    bool violated = proposal_add_violated(&attempt->proposal, &met);
    for (size_t i = 0; i < met.count; i++)
        take_in(attempt, met.items[i]);
    free(met.items);
    if (violated && attempt->last_nodes > DEAR_ROUND)
        skip_rounds(attempt);
    return violated;
}

static enum attempt_outcome adopt(struct attempt *attempt)
{
    const index_list *members = &attempt->proposal.relaxation.requests;
    bool *admitted = NEW(bool, members->count);
    for (size_t i = 0; i < members->count; i++)
        admitted[i] = problem_admits(attempt->problem, members->items[i]);
    bool adopted = proposal_adopt(&attempt->proposal);
    /* A proof holds wherever its streams are, for as long as the same ones are admitted. */
    for (size_t i = 0; i < members->count; i++)
        if (admitted[i] != problem_admits(attempt->problem, members->items[i]))
            drop_proof_of(attempt->proofs, members->items[i]);
    free(admitted);
    return adopted ? OUTCOME_IMPROVED : OUTCOME_REFUSED;
}

static void keep_as_proof(struct attempt *attempt)
{
    struct relaxation *relaxation = &attempt->proposal.relaxation;
    for (size_t i = 0; i < relaxation->requests.count; i++) {
        drop_proof_of(attempt->proofs, relaxation->requests.items[i]);
        attempt->proofs->proof_of[relaxation->requests.items[i]] = attempt->newcomer;
    }
    attempt->proofs->items[attempt->newcomer] = *relaxation;
    *relaxation = (struct relaxation){0};
}

/*
 * Every other member is admitted or in a proof. So whatever is better admits the newcomer, and
 * first gains on its level or on a lower one.
 */
static bool ask(struct attempt *attempt, struct solver_effort *effort,
                enum attempt_outcome *outcome, struct error *error)
{
    *outcome = OUTCOME_UNDECIDED;
    int64_t level = attempt->problem->requests[attempt->newcomer].level;
    while (level != NO_LEVEL) {
        enum solver_verdict verdict;
        if (!solve_once(attempt, level, effort, &verdict, error))
            return false;
        if (verdict == VERDICT_UNDECIDED)
            return true;
        if (verdict == VERDICT_INFEASIBLE) {
            level = level_below(attempt, level, true);
        } else if (!tighten(attempt)) {
            *outcome = adopt(attempt);
            return true;
        }
    }
    keep_as_proof(attempt);
    *outcome = OUTCOME_PROVEN;
    return true;
}

bool attempt_run(struct problem *problem, struct proofs *proofs, uint32_t request,
                 struct solver_effort *effort, enum attempt_outcome *outcome, struct error *error)
{
    struct attempt attempt = {problem, proofs, request, proposal_create(problem), 0};
    proposal_join(&attempt.proposal, request);
    bool ran = ask(&attempt, effort, outcome, error);
    proposal_free(&attempt.proposal);
    return ran;
}
