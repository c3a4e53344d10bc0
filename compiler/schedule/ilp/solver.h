/* GLPK, behind a program in whole numbers. It prints nothing, and it never aborts. */
#pragma once

#include "compiler/schedule/deadline.h"
#include "compiler/schedule/ilp/program.h"

/* How much more may be done. Work is counted and not timed, so that runs can be repeated. */
struct solver_effort {
    int64_t work; /* see program_work */
    struct deadline deadline;
};

static inline bool effort_spent(const struct solver_effort *effort)
{
    return effort->work <= 0 || deadline_passed(&effort->deadline);
}

/* What one node of the search tree costs: some fixed amount, and the program's size. */
static inline int64_t program_work(const struct integer_program *program)
{
    return 50 + (int64_t)(program->rows.count + program->columns.count);
}

enum solver_verdict {
    VERDICT_SOLVED,
    VERDICT_INFEASIBLE,
    VERDICT_UNDECIDED, /* the effort was spent, or the simplex method lost its way */
};

/*
 * Looks for any solution, steered by the costs. It fills in `values`, one for each column, and
 * these satisfy every row exactly. It may add rows that every solution satisfies.
 */
MUST_USE bool solver_run(struct integer_program *program, struct solver_effort *effort,
                         int64_t *values, enum solver_verdict *verdict, struct error *error);
