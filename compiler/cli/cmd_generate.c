#include <inttypes.h>
#include <stdlib.h>

#include "compiler/generate/generate.h"
#include "compiler/input/limits.h"
#include "compiler/output/network_writer.h"
#include "proto/base/command.h"

enum {
    MOST_STATIONS = 1000
};

#define COUNT_OPTION(option, fewest, limit, text)                                  \
    {                                                                              \
        .name = (option), .kind = OPTION_INTEGER, .value = "N", .least = (fewest), \
        .most = (limit), .help = (text)                                            \
    }

static const struct command_option options[] = {
    OUTPUT_OPTION("NETWORK.yaml", "the network file; its streams go to NETWORK.streams.csv"),
    {.name = "kind",
     .kind = OPTION_CHOICE,
     .value = KIND_NAMES,
     .fallback = "small",
     .help = "the network, and the defaults of the options below"},
    {.name = "seed",
     .kind = OPTION_INTEGER,
     .value = "N",
     .fallback = "1",
     .most = INT64_MAX,
     .help = "the same seed and options give the same files"},
    COUNT_OPTION("streams", 1, MOST_STREAMS, "how many streams"),
    COUNT_OPTION("bridges", 1, MOST_NODES, "how many wired bridges"),
    COUNT_OPTION("stations", 0, MOST_STATIONS, "wired stations for each bridge"),
    COUNT_OPTION("wireless-stations", 0, MOST_STATIONS, "wireless stations for each bridge"),
    {.name = "traffic",
     .kind = OPTION_CHOICE,
     .value = TRAFFIC_NAMES,
     .help = "the periods and sizes, and the radio's bounds"},
    {.name = "locality",
     .kind = OPTION_SHARE,
     .value = "SHARE",
     .help = "of the draws, those that stay within five bridges"},
    {.name = "radio-share",
     .kind = OPTION_SHARE,
     .value = "SHARE",
     .help = "of the streams, those that cross a radio"},
    {.name = "gamma",
     .kind = OPTION_SHARE,
     .value = "G",
     .fallback = "1",
     .help = "the robustness at which the streams must fit"},
    {.name = "keep",
     .kind = OPTION_CHOICE,
     .value = "placed|all",
     .help = "keep the draws that first-fit places, or all of them"},
    {.name = "uplink",
     .kind = OPTION_TEXT,
     .value = "FILE",
     .help = "measured uplink delays, in ms"},
    {.name = "downlink",
     .kind = OPTION_TEXT,
     .value = "FILE",
     .help = "measured downlink delays, in ms"},
    {.name = "upper",
     .kind = OPTION_SHARE,
     .value = "SHARE",
     .fallback = "100%",
     .help = "of the measured delays, those within the upper bound"},
    {.name = "reliability",
     .kind = OPTION_SHARE,
     .value = "SHARE",
     .fallback = "99.99%",
     .help = "of a vehicle's radio streams; needs --uplink"},
    {.name = "inline", .help = "list the streams in the network file"},
    JSON_OPTION,
    {0},
};

static int64_t given_or(const struct arguments *arguments, const char *option, int64_t otherwise)
{
    return argument_given(arguments, option) ? argument_number(arguments, option) : otherwise;
}

static struct recipe read_recipe(const struct arguments *arguments)
{
    struct recipe recipe = recipe_of_kind((size_t)argument_number(arguments, "kind"));
    recipe.seed = (uint64_t)argument_number(arguments, "seed");
    recipe.streams = (uint32_t)given_or(arguments, "streams", recipe.streams);
    recipe.bridges = (uint32_t)given_or(arguments, "bridges", recipe.bridges);
    recipe.stations = (uint32_t)given_or(arguments, "stations", recipe.stations);
    recipe.wireless_stations =
        (uint32_t)given_or(arguments, "wireless-stations", recipe.wireless_stations);
    recipe.traffic = (enum traffic)given_or(arguments, "traffic", recipe.traffic);
    recipe.locality = given_or(arguments, "locality", recipe.locality);
    recipe.radio_share = given_or(arguments, "radio-share", ANY_RADIO_SHARE);
    recipe.gamma = argument_number(arguments, "gamma");
    recipe.keeps_all = given_or(arguments, "keep", recipe.keeps_all);
    recipe.uplink = argument_text(arguments, "uplink");
    recipe.downlink = argument_text(arguments, "downlink");
    recipe.upper = argument_number(arguments, "upper");
    recipe.reliability = argument_number(arguments, "reliability");
    return recipe;
}

static bool options_suit(const struct arguments *arguments, const struct recipe *recipe,
                         struct error *error)
{
    static const char *const fixed[] = {
        "bridges", "stations", "wireless-stations", "traffic", "locality", "radio-share", "keep"};
    for (size_t i = 0; recipe->vehicle && i < COUNT_OF(fixed); i++)
        if (argument_given(arguments, fixed[i]))
            return fail(error, STATUS_BAD_INPUT,
                        "--kind vehicle is a fixed recipe, so it takes no --%s", fixed[i]);
    return !argument_given(arguments, "reliability") || (recipe->vehicle && recipe->uplink) ||
           fail(error, STATUS_BAD_INPUT,
                "--reliability needs --kind vehicle, --uplink and --downlink");
}

static enum status run(const struct arguments *arguments, struct error *error)
{
    const struct recipe recipe = read_recipe(arguments);
    if (!options_suit(arguments, &recipe, error))
        return error->status;
    char *comment = mem_format(
        "Written by gatewright generate with seed %" PRIu64 ". %s", recipe.seed,
        recipe.keeps_all ? "Some streams may not fit." : "Every stream can be admitted.");
    const struct network_output output = {argument_text(arguments, "output"), comment,
                                          !argument_given(arguments, "inline")};
    struct document document = {0};
    struct network *network = generate_network(&recipe, output.path, &document, error);
    bool done = network && network_write(document_last(&document), &output, error);
    if (done) {
        struct writer *writer = writer_open(stdout, argument_format(arguments));
        network_describe(writer, network, output.path);
        writer_close(writer);
    }
    network_free(network);
    document_free(&document);
    free(comment);
    return done ? STATUS_YES : error->status;
}

const struct command generate_command = {
    .name = "generate",
    .summary = "Draw a network and its traffic from a seed.",
    .details = "Kinds, with their wired bridges and streams: small (5, 280), medium (50, 890),\n"
               "large (220, 6500), hard (large without local traffic), huge (2200, 65000),\n"
               "wired (1000, 48000; no radio), vehicle (two trees joined by one radio link, 430).",
    .options = options,
    .run = run,
};
