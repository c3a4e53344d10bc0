/* A simulation's result beside what the schedule promised. */
#pragma once

#include "compiler/simulate/simulate.h"
#include "proto/base/writer.h"

/* Returns whether the promises held: no frame left outside its window, and no stream was on time
 * less often than its probability and the requested loss explain. */
bool outcome_write(struct writer *writer, const struct network *network,
                   const struct schedule *schedule, const struct simulation_options *options,
                   const struct simulation *simulation);
