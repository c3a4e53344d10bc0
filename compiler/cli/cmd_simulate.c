#include <stdlib.h>

#include "compiler/input/network_file.h"
#include "compiler/input/output_folder.h"
#include "compiler/model/interface_names.h"
#include "compiler/model/lost_link.h"
#include "compiler/simulate/outcome.h"
#include "proto/base/command.h"

static const struct command_option options[] = {
    {.name = "cycles",
     .kind = OPTION_INTEGER,
     .value = "N",
     .fallback = "1000",
     .least = 1,
     .most = 1000000000,
     .help = "how many cycles the talkers send"},
    {.name = "seed",
     .kind = OPTION_INTEGER,
     .value = "N",
     .fallback = "1",
     .most = INT64_MAX,
     .help = "for the delays, clocks and losses that are drawn"},
    {.name = "clock-error",
     .kind = OPTION_DURATION,
     .value = "TIME",
     .fallback = "0",
     .help = "the most by which the clocks of two nodes differ"},
    {.name = "loss",
     .kind = OPTION_SHARE,
     .value = "SHARE",
     .fallback = "0",
     .help = "of the frames on each link, as 0.1%"},
    {.name = "cut",
     .kind = OPTION_TEXT,
     .value = "'A B'",
     .help = "the link between these nodes has failed; A/INTERFACE picks a parallel one"},
    JSON_OPTION,
    {0},
};

static enum status play(const struct arguments *arguments, const struct network *network,
                        const struct compilation *compilation, struct error *error)
{
    const char *cut = argument_text(arguments, "cut");
    uint32_t cut_link = NONE;
    if (cut && !network_parse_link(network, cut, &cut_link, error)) {
        error_prefix(error, "--cut");
        return error->status;
    }
    const struct simulation_options settings = {
        .cut_link = cut_link,
        .cycles = argument_number(arguments, "cycles"),
        .seed = (uint64_t)argument_number(arguments, "seed"),
        .clock_error = argument_number(arguments, "clock-error"),
        .loss = argument_number(arguments, "loss"),
    };
    struct simulation simulation;
    bool played = simulate(network, compilation, &settings, &simulation, error);
    enum status status = error->status;
    if (played) {
        struct writer *writer = writer_open(stdout, argument_format(arguments));
        bool kept = outcome_write(writer, network, compilation->schedule, &settings, &simulation);
        writer_close(writer);
        status = kept ? STATUS_YES : STATUS_NO;
    }
    free(simulation.streams);
    return status;
}

static enum status run(const struct arguments *arguments, struct error *error)
{
    struct compilation compilation = {0};
    struct network *network = network_read(argument_operand(arguments, 0), error);
    bool read = network && output_folder_read(argument_operand(arguments, 1), &compilation, error);
    if (read)
        network_adopt_interface_names(network, compilation.schedule);
    enum status status = read ? play(arguments, network, &compilation, error) : error->status;
    compilation_free(&compilation);
    network_free(network);
    return status;
}

const struct command simulate_command = {
    .name = "simulate",
    .operands = "NETWORK DIR",
    .summary = "Play frames through the bundles, and compare the outcome with the promise.",
    .details =
        "Radio delays are drawn from the histograms. The exit status is 3 if a frame leaves\n"
        "outside its window, or a stream is on time less often than chance can explain.",
    .options = options,
    .run = run,
};
