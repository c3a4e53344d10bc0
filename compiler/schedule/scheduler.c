#include "compiler/schedule/scheduler.h"

#include "compiler/schedule/search.h"

bool scheduler_run(const struct network *network, const struct scheduler_options *options,
                   struct solution *solution, struct scheduler_report *report, struct error *error)
{
    *report = (struct scheduler_report){0};
    if (options->method != METHOD_SEARCH)
        return fail(error, STATUS_BAD_INPUT, "this method is not built yet");
    search_solve(network, options, &(struct search_request){0}, solution, report);
    return true;
}
