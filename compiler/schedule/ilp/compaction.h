/* Among the equally good solutions of a batch, looks for the one that leaves most room. */
#pragma once

#include "compiler/schedule/deadline.h"
#include "compiler/schedule/ilp/forecast.h"
#include "compiler/schedule/ilp/problem.h"

/*
 * Adds the batch to the forecast. Then moves its admitted streams, one at a time, to the path and
 * the offsets at which later streams lose least. The problem can then only be freed.
 */
void compact_schedule(struct problem *batch, struct forecast *forecast,
                      const struct deadline *deadline);
