/* Whether a solution is the best even if devices are ideal: see network_with_ideal_devices. */
#pragma once

#include "compiler/schedule/ilp/problem.h"
#include "compiler/schedule/ilp/solver.h"

/* `streams` are all of the network's, by falling priority. The workspace stays as it is. */
MUST_USE bool prove_with_ideal_devices(const struct workspace *workspace, const index_list *streams,
                                       struct solver_effort *effort, bool *proven,
                                       struct error *error);
