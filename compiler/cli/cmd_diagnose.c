#include <stdlib.h>

#include "compiler/cli/checked_folder.h"
#include "compiler/diagnose/diagnose.h"
#include "proto/base/command.h"

static const struct command_option options[] = {JSON_OPTION, {0}};

static enum status judge(const struct arguments *arguments, const struct checked_folder *checked,
                         struct error *error)
{
    VECTOR(const char *) paths = {0};
    do
        PUSH(paths, argument_operand(arguments, paths.count + 2));
    while (paths.items[paths.count - 1]);
    struct node_reports reports = {.network = checked->network};
    enum status status;
    if (node_reports_read(&reports, paths.items, error)) {
        struct diagnosis diagnosis = diagnose(checked->network, &checked->compilation, &reports);
        diagnosis_print(&diagnosis, argument_format(arguments));
        status = diagnosis_has_faults(&diagnosis) ? STATUS_NO : STATUS_YES;
        diagnosis_free(&diagnosis);
    } else {
        status = error->status;
    }
    node_reports_free(&reports);
    free(paths.items);
    return status;
}

static enum status run(const struct arguments *arguments, struct error *error)
{
    struct checked_folder checked;
    bool read =
        checked_folder_read(&checked, argument_operand(arguments, 0),
                            argument_operand(arguments, 1), error) &&
        (checked.compilation.has_bundles ||
         fail(error, STATUS_BAD_INPUT, "the compiled folder has no bundles; compile again"));
    enum status status = read ? judge(arguments, &checked, error) : error->status;
    checked_folder_free(&checked);
    return status;
}

const struct command diagnose_command = {
    .name = "diagnose",
    .operands = "NETWORK DIR REPORT...",
    .summary = "Follow each stream through the nodes' reports, and name where it first fails.",
    .details = "A REPORT is the output of 'gatewright-agent status --json' or 'verify --json',\n"
               "or a folder of such files. The status is 3 if there is a fault; talkers that have\n"
               "not started are none.",
    .options = options,
    .run = run,
};
