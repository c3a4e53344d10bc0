#include "compiler/check/check.h"
#include "compiler/input/network_file.h"
#include "compiler/input/output_folder.h"
#include "compiler/model/interface_names.h"
#include "proto/base/command.h"

static const struct command_option options[] = {JSON_OPTION, {0}};

static enum status judge(const struct network *network, const struct compilation *compilation,
                         enum writer_format format)
{
    if (!compilation->has_bundles)
        warning("the folder has no bundles/, so only the schedule is judged");
    struct findings findings = {0};
    check_compilation(network, compilation, NULL, &findings);
    struct writer *writer = writer_open(stdout, format);
    writer_integer(writer, "admitted", schedule_admitted(compilation->schedule));
    writer_integer(writer, "requested", network->stream_count);
    writer_integer(writer, "bundles", (int64_t)compilation->files.count);
    writer_integer(writer, "violations", (int64_t)findings.count);
    writer_list(writer, "first_violations");
    for (size_t i = 0; i < findings.count && i < KEPT_FINDINGS; i++)
        writer_text(writer, NULL, findings.messages[i]);
    writer_end(writer);
    writer_bool(writer, "valid", !findings.count);
    writer_close(writer);
    enum status status = findings.count ? STATUS_NO : STATUS_YES;
    findings_free(&findings);
    return status;
}

static enum status run(const struct arguments *arguments, struct error *error)
{
    struct compilation compilation = {0};
    struct network *network = network_read(argument_operand(arguments, 0), error);
    bool read = network && output_folder_read(argument_operand(arguments, 1), &compilation, error);
    if (read)
        network_adopt_interface_names(network, compilation.schedule);
    enum status status =
        read ? judge(network, &compilation, argument_format(arguments)) : error->status;
    compilation_free(&compilation);
    network_free(network);
    return status;
}

const struct command check_command = {
    .name = "check",
    .operands = "NETWORK DIR",
    .summary = "Judge a schedule and its bundles against the network.",
    .details = "It shares no logic with the scheduler. Rejected streams are no violation.",
    .options = options,
    .run = run,
};
