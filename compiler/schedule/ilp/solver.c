#include "compiler/schedule/ilp/solver.h"

#include <glpk.h>
#include <math.h>
#include <setjmp.h>
#include <stdlib.h>
#include <string.h>

#include "compiler/schedule/ilp/times.h"

/* GLPK's default of 1e-5 lets windows overlap by tens of nanoseconds; each such miss costs a run.
 */
#define INTEGER_TOLERANCE 1e-7
#define ROW_TOLERANCE 1e-9

/* GLPK calls back only between LPs, so without a deadline this ends a simplex that cycles. */
#define LONGEST_RUN (60 * SECOND)

/*
 * One call of GLPK. It counts from 1, and has two columns for a time: how far the time lies after
 * its preferred value, and how far before. They follow one another.
 */
struct solver_run {
    const struct integer_program *program;
    struct solver_effort *effort;
    int64_t *values;
    enum solver_verdict verdict;
    glp_prob *problem;
    int *positions;       /* per column of the program: its first in GLPK */
    int *indices;         /* room for one row or column */
    double *coefficients; /* likewise */
    jmp_buf escape;
    char output[256];
};

/* GLPK's tolerances suit numbers near 1. Scaling by a power of two loses no digit. */
static double scale_for(double largest)
{
    int exponent;
    frexp(largest, &exponent);
    return ldexp(1, exponent);
}

static double column_scale(const struct column *column)
{
    return column->kind == COLUMN_TIME ? scale_for((double)(column->upper - column->lower)) : 1;
}

static void load_distance(glp_prob *problem, int position, const struct column *time, int64_t most)
{
    double scale = column_scale(time);
    glp_set_col_bnds(problem, position, most ? GLP_DB : GLP_FX, 0, (double)most / scale);
    glp_set_obj_coef(problem, position, time->cost * scale);
}

static int load_column(glp_prob *problem, const struct column *column)
{
    int position = glp_add_cols(problem, column->kind == COLUMN_TIME ? 2 : 1);
    if (column->kind == COLUMN_TIME) {
        load_distance(problem, position, column, column->upper - column->preferred);
        load_distance(problem, position + 1, column, column->preferred - column->lower);
    } else {
        glp_set_col_kind(problem, position, GLP_BV);
        glp_set_obj_coef(problem, position, column->cost);
        /* With each column at its cheaper bound, the dual simplex method can begin at once. */
        glp_set_col_stat(problem, position, column->cost < 0 ? GLP_NU : GLP_NL);
    }
    return position;
}

static int bound_type(const struct row *row)
{
    if (row->lower == NO_LOWER)
        return GLP_UP;
    if (row->upper == NO_UPPER)
        return GLP_LO;
    return row->lower == row->upper ? GLP_FX : GLP_DB;
}

static void load_row(struct solver_run *run, const struct row *row)
{
    int count = 0;
    int64_t at_preferred = 0;
    double largest = 0;
    for (size_t i = 0; i < row->term_count; i++) {
        const struct term *term = &row_terms(run->program, row)[i];
        const struct column *column = &run->program->columns.items[term->column];
        double coefficient = (double)term->coefficient * column_scale(column);
        largest = fmax(largest, fabs(coefficient));
        run->indices[++count] = run->positions[term->column];
        run->coefficients[count] = coefficient;
        if (column->kind == COLUMN_TIME) {
            run->indices[++count] = run->positions[term->column] + 1;
            run->coefficients[count] = -coefficient;
            at_preferred += term->coefficient * column->preferred;
        }
    }
    double scale = scale_for(largest);
    for (int i = 1; i <= count; i++)
        run->coefficients[i] /= scale;
    int position = glp_add_rows(run->problem, 1);
    glp_set_mat_row(run->problem, position, count, run->indices, run->coefficients);
    glp_set_row_bnds(run->problem, position, bound_type(row),
                     (double)(row->lower - at_preferred) / scale,
                     (double)(row->upper - at_preferred) / scale);
}

/* By how much a binary's rows would be violated if it alone were rounded to 0, and to 1. */
static void rounding_misses(struct solver_run *run, int position, double misses[2])
{
    double value = glp_get_col_prim(run->problem, position);
    int count = glp_get_mat_col(run->problem, position, run->indices, run->coefficients);
    for (int rounded = 0; rounded < 2; rounded++) {
        misses[rounded] = 0;
        for (int i = 1; i <= count; i++) {
            int row = run->indices[i];
            double activity =
                glp_get_row_prim(run->problem, row) + run->coefficients[i] * (rounded - value);
            misses[rounded] = fmax(misses[rounded], activity - glp_get_row_ub(run->problem, row));
            misses[rounded] = fmax(misses[rounded], glp_get_row_lb(run->problem, row) - activity);
        }
    }
}

/*
 * Branches on a choice if one is open, and else on the order of the windows that overlap most.
 * An order whose windows are apart is only rounded; if all are, the decisions are complete.
 */
static void branch_or_finish(struct solver_run *run, glp_tree *tree, bool integral)
{
    int best = 0, direction = GLP_UP_BRNCH;
    double best_urgency = ROW_TOLERANCE;
    for (size_t i = 0; i < run->program->columns.count; i++) {
        enum column_kind kind = run->program->columns.items[i].kind;
        if (kind == COLUMN_TIME)
            continue;
        int position = run->positions[i];
        double value = glp_get_col_prim(run->problem, position);
        run->values[i] = value > 0.5;
        if (integral || !glp_ios_can_branch(tree, position))
            continue;
        /* No scaled row can be missed by this much. */
        double urgency = 100 + value;
        if (kind == COLUMN_ORDER) {
            double misses[2];
            rounding_misses(run, position, misses);
            run->values[i] = misses[1] < misses[0];
            urgency = fmin(misses[0], misses[1]);
        }
        if (urgency > best_urgency) {
            best_urgency = urgency;
            best = position;
            direction = kind == COLUMN_ORDER && !run->values[i] ? GLP_DN_BRNCH : GLP_UP_BRNCH;
        }
    }
    if (best) {
        glp_ios_branch_upon(tree, best, direction);
    } else {
        run->verdict = VERDICT_SOLVED;
        glp_ios_terminate(tree);
    }
}

static void on_event(glp_tree *tree, void *context)
{
    struct solver_run *run = context;
    int reason = glp_ios_reason(tree);
    if (reason == GLP_IBRANCH || reason == GLP_IBINGO) {
        branch_or_finish(run, tree, reason == GLP_IBINGO);
    } else if (reason == GLP_IPREPRO) {
        run->effort->work -= program_work(run->program);
        if (effort_spent(run->effort))
            glp_ios_terminate(tree);
    }
}

static int milliseconds_left(const struct solver_effort *effort)
{
    nanos at = effort->deadline.at;
    nanos left = at == UNBOUNDED ? LONGEST_RUN : at - clock_now(CLOCK_MONOTONIC);
    return (int)nanos_min(nanos_max(left / MILLISECOND + 3, 1), INT32_MAX);
}

/* The presolver stays off: behind it, the callback would see other columns than ours. */
static void branch_and_bound(struct solver_run *run)
{
    glp_smcp simplex;
    glp_init_smcp(&simplex);
    simplex.msg_lev = GLP_MSG_OFF;
    simplex.meth = GLP_DUALP;
    simplex.tm_lim = milliseconds_left(run->effort);
    run->effort->work -= program_work(run->program);
    if (glp_simplex(run->problem, &simplex) != 0)
        return;
    if (glp_get_status(run->problem) == GLP_NOFEAS)
        run->verdict = VERDICT_INFEASIBLE;
    if (glp_get_status(run->problem) != GLP_OPT)
        return;
    glp_iocp search;
    glp_init_iocp(&search);
    search.msg_lev = GLP_MSG_OFF;
    search.bt_tech = GLP_BT_DFS;
    search.sr_heur = GLP_OFF;     /* its solutions would bypass the callback */
    search.pp_tech = GLP_PP_NONE; /* on these rows it takes more time than it saves */
    search.tol_int = INTEGER_TOLERANCE;
    search.tm_lim = milliseconds_left(run->effort);
    search.cb_func = on_event;
    search.cb_info = run;
    if (glp_intopt(run->problem, &search) == 0 && glp_mip_status(run->problem) == GLP_NOFEAS)
        run->verdict = VERDICT_INFEASIBLE;
}

/* With messages off, GLPK writes only before a fatal error. Its first line names the cause. */
static int keep_output(void *context, const char *text)
{
    struct solver_run *run = context;
    if (!run->output[0])
        strncat(run->output, text, sizeof run->output - 1);
    return 1;
}

static _Noreturn void escape(void *context)
{
    struct solver_run *run = context;
    longjmp(run->escape, 1);
}

/* Returns false after a fatal error. */
static bool load_and_solve(struct solver_run *run)
{
    if (setjmp(run->escape))
        return false;
    glp_term_out(GLP_OFF);
    glp_term_hook(keep_output, run);
    glp_error_hook(escape, run);
    run->problem = glp_create_prob();
    for (size_t i = 0; i < run->program->columns.count; i++)
        run->positions[i] = load_column(run->problem, &run->program->columns.items[i]);
    for (size_t i = 0; i < run->program->rows.count; i++)
        load_row(run, &run->program->rows.items[i]);
    branch_and_bound(run);
    return true;
}

static bool decide(struct solver_run *run, struct error *error)
{
    /* Left to itself, GLPK aborts if this fails. */
    if (glp_init_env() > 1)
        return fail(error, STATUS_FAILED, "GLPK failed: it cannot set up its environment");
    size_t room = 1 + 2 * run->program->columns.count + run->program->rows.count;
    run->positions = NEW(int, run->program->columns.count);
    run->indices = NEW(int, room);
    run->coefficients = NEW(double, room);
    run->verdict = VERDICT_UNDECIDED;
    bool survived = load_and_solve(run);
    glp_free_env(); /* frees the problem too, and is the only call allowed after an error */
    free(run->coefficients);
    free(run->indices);
    free(run->positions);
    return survived || fail(error, STATUS_FAILED, "GLPK failed: %.*s; try --method search",
                            (int)strcspn(run->output, "\n"), run->output);
}

bool solver_run(struct integer_program *program, struct solver_effort *effort, int64_t *values,
                enum solver_verdict *verdict, struct error *error)
{
    struct solver_run run = {.program = program, .effort = effort, .values = values};
    do {
        if (!decide(&run, error))
            return false;
    } while (run.verdict == VERDICT_SOLVED && !times_derive(program, values));
    *verdict = run.verdict;
    return true;
}
