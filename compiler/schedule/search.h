/* The search method, also for a part of the streams. docs/search.md says how it works. */
#pragma once

#include "compiler/routing/routing.h"
#include "compiler/schedule/reservations.h"
#include "compiler/schedule/scheduler.h"

struct search_request {
    /* The streams to place; the solution must not have them yet. NULL: all that it lacks. */
    const uint32_t *streams;
    uint32_t stream_count;
    /* For each stream of the network, the only routes that it may take; only those of the streams
     * to place are read. NULL: search finds routes as the options say. */
    const struct routes *routes;
    /* Holds what the solution has, before and after. NULL: search makes its own. */
    struct reservation_table *table;
    /* The steps to spend after the first fit, some 80 million a second. 0: as many as suit the
     * problem's size. */
    uint64_t work;
};

/*
 * Adds streams to the solution, around those that it has. Of the options it ignores the method's
 * name and those for batch and exact. Sets the report's `stopped` and `bound` (how many of the
 * streams to place can at most be admitted), and the solution's `optimal` as regards these streams.
 */
void search_solve(const struct network *network, const struct scheduler_options *options,
                  const struct search_request *request, struct solution *solution,
                  struct scheduler_report *report);
