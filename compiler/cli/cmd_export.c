#include <stdlib.h>
#include <string.h>

#include "compiler/cli/checked_folder.h"
#include "compiler/export/export.h"
#include "proto/base/command.h"

static const struct command_option options[] = {
    OUTPUT_OPTION("OUTDIR", "the folder to write; an earlier export in it is replaced"),
    {.name = "strict", .help = "exit with status 3 if the format cannot carry everything"},
    JSON_OPTION,
    {0},
};

static const struct command_option yang_options[] = {
    {.name = "streams", .help = "yang: also per-stream classes and policing (802.1CB, 802.1Qci)"},
    {.name = "bridge",
     .kind = OPTION_TEXT,
     .value = "NAME",
     .fallback = "br0",
     .help = "yang: what the switches call their bridge"},
    {.name = "component",
     .kind = OPTION_TEXT,
     .value = "NAME",
     .fallback = "br0",
     .help = "yang: what they call its component"},
    {.name = "port-number",
     .kind = OPTION_TEXT,
     .value = "NODE/IF=N",
     .help = "yang: the number by which a plain switch knows a port; may be repeated"},
    {.name = "no-capabilities",
     .help = "yang: leave out the supported-* leaves, which some switches keep read-only"},
    {0},
};

static bool check_options(const struct arguments *arguments, const struct export_format *format,
                          struct error *error)
{
    for (const struct command_option *option = yang_options; option->name; option++)
        if (format != &yang_format && argument_given(arguments, option->name))
            return fail(error, STATUS_BAD_INPUT, "--%s is only for the format yang", option->name);
    return true;
}

static bool read_port_number(const char *text, struct export_job *job, struct error *error)
{
    const struct network *network = job->network;
    const char *equals = strrchr(text, '=');
    for (uint32_t i = 0; equals && i < network->interface_count; i++) {
        char *name = mem_format("%s/%s=%s", network->nodes[network->interfaces[i].node].name,
                                network->interfaces[i].name, equals + 1);
        bool named = strcmp(name, text) == 0;
        free(name);
        int64_t number;
        if (!named)
            continue;
        if (!parse_integer(equals + 1, 1, 4095, &number, error))
            return fail_within(error, "--port-number");
        PUSH(job->yang.port_numbers, (struct port_number){i, (uint32_t)number});
        return true;
    }
    return fail(error, STATUS_BAD_INPUT,
                "--port-number: '%s' is not NODE/INTERFACE=NUMBER for an interface of the network",
                text);
}

static enum status export_folder(const struct arguments *arguments,
                                 const struct export_format *format,
                                 const struct checked_folder *checked, struct error *error)
{
    struct export_job job = {
        .network = checked->network,
        .compilation = &checked->compilation,
        .yang = {.streams = argument_given(arguments, "streams"),
                 .capabilities = !argument_given(arguments, "no-capabilities"),
                 .bridge = argument_text(arguments, "bridge"),
                 .component = argument_text(arguments, "component")},
    };
    const char *path = argument_text(arguments, "output");
    bool sound = true;
    for (size_t i = 0; sound && argument_repeated(arguments, "port-number", i); i++)
        sound = read_port_number(argument_repeated(arguments, "port-number", i), &job, error);
    enum status status =
        sound && export_run(&job, format, path, error) ? STATUS_YES : error->status;
    if (status == STATUS_YES)
        export_print_result(&job, path, argument_format(arguments));
    if (status == STATUS_YES && job.omissions.count && argument_given(arguments, "strict"))
        status = STATUS_NO;
    export_job_free(&job);
    return status;
}

static enum status run(const struct arguments *arguments, struct error *error)
{
    const struct export_format *format = export_format_named(argument_operand(arguments, 0), error);
    struct checked_folder checked = {0};
    bool read = format && check_options(arguments, format, error) &&
                checked_folder_read(&checked, argument_operand(arguments, 1),
                                    argument_operand(arguments, 2), error);
    enum status status = read ? export_folder(arguments, format, &checked, error) : error->status;
    checked_folder_free(&checked);
    return status;
}

const struct command export_command = {
    .name = "export",
    .operands = "tc|yang|tsnkit NETWORK DIR",
    .summary = "Write a schedule in the format of another tool.",
    .details = "tc: a shell script for each node, for Linux without the agent.\n"
               "yang: IEEE 802.1Q configuration for each node, in JSON and XML.\n"
               "tsnkit: the CSV files that tsnkit's simulator reads.\n"
               "What a format cannot carry is named in a warning, and never cut short.",
    .options = options,
    .shared_options = yang_options,
    .run = run,
};
