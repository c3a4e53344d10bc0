#include "compiler/schedule/scheduler.h"

#include "compiler/schedule/ilp/ilp.h"
#include "compiler/schedule/search.h"

bool scheduler_run(const struct network *network, const struct scheduler_options *options,
                   struct solution *solution, struct scheduler_report *report, struct error *error)
{
    *report = (struct scheduler_report){0};
    if (options->method == METHOD_EXACT)
        return exact_solve(network, options, solution, report, error);
    if (options->method == METHOD_BATCH)
        return batch_solve(network, options, solution, report, error);
    search_solve(network, options, &(struct search_request){0}, solution, report);
    return true;
}
