/* Why each rejected stream was rejected, and what would admit it (docs/rejections.md). */
#pragma once

#include "compiler/model/schedule.h"
#include "compiler/schedule/scheduler.h"

/* Fills in the rejections that a schedule, spelt out from the solution, lacks. Every remedy and
 * every set of blockers has been tried against the admitted streams, where they are. */
void explain_rejections(const struct network *network, const struct scheduler_options *options,
                        enum stop_cause stopped, const struct solution *solution,
                        struct schedule *schedule);
