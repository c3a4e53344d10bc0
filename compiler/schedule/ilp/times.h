/* From a solver's decisions to exact times. */
#pragma once

#include "compiler/schedule/ilp/program.h"

/*
 * `values` has an item for each column, with the binaries filled in. Fills in times that satisfy
 * every row exactly, near their preferred values.
 *
 * A solver's tolerance lets through decisions that miss by a few nanoseconds. For those it returns
 * false, and adds a row that excludes them but no exact solution.
 */
bool times_derive(struct integer_program *program, int64_t *values);
