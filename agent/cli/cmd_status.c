#include "agent/cli/deploy_options.h"
#include "agent/report/status_report.h"

static enum status run(const struct arguments *arguments, struct error *error)
{
    bool metrics = argument_given(arguments, "prometheus");
    if (metrics && argument_given(arguments, "json")) {
        error_set(error, STATUS_BAD_INPUT, "choose one of --json and --prometheus");
        return error->status;
    }
    struct settings settings = settings_with_folder(arguments);
    struct node_status node;
    bool done = status_read(&node, settings.state_folder, error);
    if (done && metrics)
        report_metrics(stdout, &node);
    else if (done)
        report_status(stdout, argument_format(arguments), &node);
    enum status status = !done ? error->status : node.in_order ? STATUS_YES : STATUS_NO;
    status_free(&node);
    settings_free(&settings);
    return status;
}

static const struct command_option options[] = {
    {"prometheus", .help = "print the result as Prometheus metrics"},
    STATE_DIR_OPTION,
    JSON_OPTION,
    {0},
};

const struct command status_command = {
    .name = "status",
    .summary = "Show for each port what runs against what should, with counters.",
    .details =
        "The status is 3 if the kernel differs from the bundle. The streams' counters need root.",
    .options = options,
    .run = run,
};
