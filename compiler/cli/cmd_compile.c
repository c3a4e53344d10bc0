#include <stdlib.h>

#include "compiler/cli/scheduling.h"
#include "compiler/input/network_file.h"
#include "compiler/input/output_folder.h"
#include "compiler/model/interface_names.h"
#include "compiler/model/lost_link.h"
#include "compiler/output/compilation_writer.h"
#include "compiler/output/single_file.h"
#include "compiler/pipeline/fallbacks.h"
#include "compiler/pipeline/summary.h"
#include "proto/bundle/signature.h"

static const struct command_option options[] = {
    OUTPUT_OPTION("DIR", "the folder for schedule.json and bundles/"),
    {.name = "gamma",
     .kind = OPTION_SHARE,
     .value = "G",
     .help = "robustness from 0 to 1, in place of the network's"},
    {.name = "waiting", .help = "let frames wait in bridges where they find no room otherwise"},
    {.name = "previous",
     .kind = OPTION_TEXT,
     .value = "DIR",
     .help = "keep the paths and times of this earlier output"},
    {.name = "move-running", .help = "with --previous, move running streams to make room"},
    {.name = "fallbacks",
     .help = "also write a schedule for the loss of each link between two bridges"},
    {.name = "fallback",
     .kind = OPTION_TEXT,
     .value = "'A B'",
     .help = "only for the link between these nodes; may be repeated"},
    {.name = "revision",
     .kind = OPTION_INTEGER,
     .value = "N",
     .most = INT64_MAX - 1,
     .help = "of the bundles (default one more than that of --previous, else 1)"},
    {.name = "sign", .kind = OPTION_TEXT, .value = "KEY", .help = "sign with this key from keygen"},
    {.name = "write-lp",
     .kind = OPTION_TEXT,
     .value = "FILE",
     .help = "with --method exact, also write the program as an LP file"},
    JSON_OPTION,
    {0},
};

struct inputs {
    struct network *network;
    struct schedule *previous;
    struct signing_key *key;
    index_list fallbacks; /* links */
};

static void keep_interface_names(struct network *network, const char *folder,
                                 const struct schedule *previous)
{
    struct compilation earlier = {0};
    bool unnamed = false;
    for (uint32_t i = 0; i < network->interface_count; i++)
        unnamed |= !network->interfaces[i].named;
    if (unnamed && !previous->link_count &&
        output_folder_read(folder, &earlier, &(struct error){0})) {
        compilation_recover_interface_names(&earlier);
        previous = earlier.schedule;
    }
    network_adopt_interface_names(network, previous);
    compilation_free(&earlier);
}

static bool choose_fallbacks(const struct arguments *arguments, struct inputs *inputs,
                             struct error *error)
{
    index_list *links = &inputs->fallbacks;
    const char *text;
    for (size_t i = 0; (text = argument_repeated(arguments, "fallback", i)); i++) {
        uint32_t link;
        if (!network_parse_link(inputs->network, text, &link, error))
            return fail_within(error, "--fallback");
        size_t earlier = 0;
        while (earlier < links->count && links->items[earlier] != link)
            earlier++;
        if (earlier == links->count)
            PUSH(*links, link);
    }
    if (!links->count && argument_given(arguments, "fallbacks")) {
        *links = fallback_links(inputs->network);
        if (!links->count)
            warning("no link joins two bridges, so there are no fallbacks");
    }
    return true;
}

static bool read_inputs(const struct arguments *arguments, struct inputs *inputs,
                        struct error *error)
{
    const char *previous = argument_text(arguments, "previous");
    const char *key = argument_text(arguments, "sign");
    const char *lp_path = argument_text(arguments, "write-lp");
    if (argument_given(arguments, "move-running") && !previous)
        return fail(error, STATUS_BAD_INPUT, "--move-running needs --previous");
    if (lp_path && argument_number(arguments, "method") != METHOD_EXACT)
        return fail(error, STATUS_BAD_INPUT, "--write-lp needs --method exact");
    if (lp_path &&
        !single_file_check(lp_path, "Gatewright's exact program", "an earlier LP file", error))
        return false;
    if (!(inputs->network = network_read(argument_operand(arguments, 0), error)) ||
        (previous && !(inputs->previous = output_folder_schedule(previous, error))) ||
        (key && !(inputs->key = signing_key_read(key, error))))
        return false;
    if (previous)
        keep_interface_names(inputs->network, previous, inputs->previous);
    inputs->network->waiting |= argument_given(arguments, "waiting");
    if (argument_given(arguments, "gamma"))
        inputs->network->gamma = argument_number(arguments, "gamma");
    return choose_fallbacks(arguments, inputs, error) &&
           compilation_check_target(argument_text(arguments, "output"), error);
}

/* Status 1 promises that the earlier output is intact, so the summary goes out before the swap. */
static bool deliver(const struct arguments *arguments, const struct inputs *inputs,
                    const struct compile_request *request, const struct compile_result *result,
                    struct error *error)
{
    struct folder *draft = compilation_begin(argument_text(arguments, "output"), error);
    bool written = draft &&
                   (!inputs->fallbacks.count ||
                    fallbacks_compile(inputs->network, request, &inputs->fallbacks,
                                      result->compilation.schedule, draft, error)) &&
                   compilation_write(&result->compilation, draft, "", error);
    scheduling_end(request->scheduling.progress_context);
    if (written)
        summary_print(stdout, argument_format(arguments), inputs->network, request, result);
    if (written && output_flush(error))
        return folder_commit(draft, error);
    folder_discard(draft);
    return false;
}

static enum status compile(const struct arguments *arguments, const struct inputs *inputs,
                           struct error *error)
{
    struct progress_line progress;
    struct compile_request request = {
        .scheduling = scheduling_begin(arguments, &progress),
        .previous = inputs->previous,
        .move_running = argument_given(arguments, "move-running"),
        .revision = inputs->previous ? inputs->previous->revision + 1 : 1,
        .key = inputs->key,
    };
    if (argument_given(arguments, "revision"))
        request.revision = argument_number(arguments, "revision");
    request.scheduling.lp_path = argument_text(arguments, "write-lp");

    struct compile_result result;
    bool compiled = compile_network(inputs->network, &request, &result, error);
    scheduling_end(&progress);
    bool done = compiled && deliver(arguments, inputs, &request, &result, error);
    bool complete =
        done && schedule_admitted(result.compilation.schedule) == inputs->network->stream_count;
    compile_result_free(&result);
    return !done ? error->status : complete ? STATUS_YES : STATUS_NO;
}

static enum status run(const struct arguments *arguments, struct error *error)
{
    struct inputs inputs = {0};
    enum status status =
        read_inputs(arguments, &inputs, error) ? compile(arguments, &inputs, error) : error->status;
    signing_key_free(inputs.key);
    free(inputs.fallbacks.items);
    schedule_free(inputs.previous);
    network_free(inputs.network);
    return status;
}

const struct command compile_command = {
    .name = "compile",
    .operands = "NETWORK",
    .summary = "Schedule a network, and write schedule.json and a bundle for each node.",
    .details = "The folder is replaced as a whole or not at all; other files in it are kept.\n"
               "If streams are rejected the output is still written, and the exit status is 3.",
    .options = options,
    .shared_options = scheduling_options,
    .run = run,
};
