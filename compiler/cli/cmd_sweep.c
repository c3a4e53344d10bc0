#include <stdlib.h>

#include "compiler/cli/scheduling.h"
#include "compiler/input/network_file.h"
#include "compiler/pipeline/sweep.h"

static const struct command_option options[] = {
    {.name = "from",
     .kind = OPTION_SHARE,
     .value = "G",
     .fallback = "0",
     .help = "the first gamma"},
    {.name = "to", .kind = OPTION_SHARE, .value = "G", .fallback = "1", .help = "the last gamma"},
    {.name = "step",
     .kind = OPTION_SHARE,
     .value = "G",
     .fallback = "0.1",
     .help = "from one gamma to the next"},
    {.name = "csv", .help = "print the points as CSV"},
    JSON_OPTION,
    {0},
};

static bool sweep_network(const struct arguments *arguments, const struct network *network,
                          struct error *error)
{
    struct progress_line progress;
    const struct scheduler_options scheduling = scheduling_begin(arguments, &progress);
    const struct sweep_range range = {argument_number(arguments, "from"),
                                      argument_number(arguments, "to"),
                                      argument_number(arguments, "step")};
    struct sweep sweep = {0};
    bool done = sweep_run(network, &scheduling, range, &sweep, error);
    scheduling_end(&progress);
    if (done && argument_given(arguments, "csv"))
        sweep_print_csv(stdout, network, &sweep);
    else if (done)
        sweep_print(stdout, argument_format(arguments), network, &sweep);
    free(sweep.points.items);
    return done;
}

static enum status run(const struct arguments *arguments, struct error *error)
{
    if (argument_given(arguments, "csv") && argument_given(arguments, "json")) {
        error_set(error, STATUS_BAD_INPUT, "give --csv or --json, not both");
        return error->status;
    }
    struct network *network = network_read(argument_operand(arguments, 0), error);
    bool done = network && sweep_network(arguments, network, error);
    network_free(network);
    return done ? STATUS_YES : error->status;
}

const struct command sweep_command = {
    .name = "sweep",
    .operands = "NETWORK",
    .summary = "Show admission and success probability against gamma.",
    .details =
        "Streams with a gamma or reliability of their own keep it. The time limit is for\n"
        "each point. The success probability is the mean over the admitted streams that\n"
        "cross a radio; 'unknown' counts those left out because their radio has only bounds.",
    .options = options,
    .shared_options = scheduling_options,
    .run = run,
};
