#include "agent/report/bundle_report.h"
#include "proto/base/command.h"

static enum status run(const struct arguments *arguments, struct error *error)
{
    struct bundle *bundle = bundle_read(argument_operand(arguments, 0), error);
    if (!bundle)
        return error->status;
    report_bundle(stdout, argument_format(arguments), bundle);
    bundle_free(bundle);
    return STATUS_YES;
}

const struct command show_command = {
    .name = "show",
    .operands = "BUNDLE",
    .summary = "Print a bundle: its streams, their times, and the gate lists.",
    .details = "It checks that the bundle is whole, but not its signature: apply --dry-run does.",
    .options = (const struct command_option[]){JSON_OPTION, {0}},
    .run = run,
};
