/*
 * The methods that solve integer programs; docs/integer-programs.md describes them. Both work as
 * scheduler_run does. The files of this folder, from the top down:
 *
 *   ilp                                the two methods
 *   room, forecast                     batch's choice among equally good solutions
 *   lp_file                            the whole program, for other solvers
 *   optimise, attempt                  from a start solution to a proven optimum
 *   proposal, adoption                 what the solver's answer violates, and how it is booked
 *   formulation, conflict, overload    the model builder and its constraints
 *   problem, size, path, spans         the streams to decide on, and where each is free
 *   solver, times, program             GLPK, and exact times from its decisions
 */
#pragma once

#include "compiler/schedule/scheduler.h"

MUST_USE bool exact_solve(const struct network *network, const struct scheduler_options *options,
                          struct solution *solution, struct scheduler_report *report,
                          struct error *error);

MUST_USE bool batch_solve(const struct network *network, const struct scheduler_options *options,
                          struct solution *solution, struct scheduler_report *report,
                          struct error *error);
