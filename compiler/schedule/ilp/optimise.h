/* Solves one problem: a start solution from search, then the solver. */
#pragma once

#include "compiler/schedule/ilp/problem.h"
#include "compiler/schedule/ilp/solver.h"

struct result {
    uint32_t start_admitted, admitted;
    uint32_t bound;       /* no better solution admits more */
    bool solver_improved; /* on the start solution */
    bool proven;          /* nothing over the candidate paths is better */
};

/*
 * Adds to the workspace's solution. `search_work` is for the start solution, as in search.h.
 * `effort` is used up by the solver alone. After an error the solution is still valid.
 */
MUST_USE bool optimise(struct problem *problem, uint64_t search_work, struct solver_effort *effort,
                       struct result *result, struct error *error);
