#include "compiler/schedule/scheduler.h"

#include "compiler/schedule/ilp/ilp.h"
#include "compiler/schedule/search.h"

/* The programs count in whole periods. */
static bool program_takes(const struct network *network, struct error *error)
{
    for (uint32_t i = 0; i < network->stream_count; i++)
        if (network->streams[i].period_divisor)
            return fail(error, STATUS_BAD_INPUT,
                        "the methods exact and batch cannot take the period of '%s', which is no "
                        "whole number of nanoseconds; use --method search",
                        network->streams[i].name);
    return true;
}

bool scheduler_run(const struct network *network, const struct scheduler_options *options,
                   struct solution *solution, struct scheduler_report *report, struct error *error)
{
    *report = (struct scheduler_report){0};
    if (options->method != METHOD_SEARCH && !program_takes(network, error))
        return false;
    if (options->method == METHOD_EXACT)
        return exact_solve(network, options, solution, report, error);
    if (options->method == METHOD_BATCH)
        return batch_solve(network, options, solution, report, error);
    search_solve(network, options, &(struct search_request){0}, solution, report);
    return true;
}
