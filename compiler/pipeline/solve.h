/* From a network to a solution, with what goes before and after the method. */
#pragma once

#include "compiler/schedule/incremental.h"

/* A view of the network with gate plans. Solutions, rejections and bundles must all rest on one. */
struct network planned_network(const struct network *network, enum method method);
void planned_network_clear(struct network *planned);

/* `previous.schedule` may be NULL; `disturbances` then stays empty. */
MUST_USE bool solve(const struct network *planned, const struct scheduler_options *options,
                    struct previous previous, struct solution *solution,
                    struct scheduler_report *report, struct disturbances *disturbances,
                    struct error *error);
