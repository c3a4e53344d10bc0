/*
 * Asks the solver whether admitting one more stream leads to a better solution.
 *
 * The program begins with that stream alone. Each answer is held against the whole solution; the
 * constraints that it violates join the program, with the streams that they name. So streams that
 * never come into each other's way never share a program.
 */
#pragma once

#include "compiler/schedule/ilp/formulation.h"
#include "compiler/schedule/ilp/solver.h"

/*
 * A proof is a relaxation that allows nothing better on its requests than the solution has. No
 * request is in two, so once every rejected request is in one, the solution is optimal.
 */
struct proofs {
    uint32_t count;
    uint32_t *proof_of;       /* per request: an index into `items`, or NONE */
    struct relaxation *items; /* at the index of the request whose attempt ended in it */
};

struct proofs proofs_create(uint32_t request_count);
void proofs_free(struct proofs *proofs);

enum attempt_outcome {
    OUTCOME_IMPROVED,
    OUTCOME_PROVEN,    /* the request is now in a proof */
    OUTCOME_REFUSED,   /* the solver found better, but queues or gate lists do not allow it */
    OUTCOME_UNDECIDED, /* more effort might decide it */
};

/* The request must be prepared and rejected, have a path, and be in no proof. */
MUST_USE bool attempt_run(struct problem *problem, struct proofs *proofs, uint32_t request,
                          struct solver_effort *effort, enum attempt_outcome *outcome,
                          struct error *error);
