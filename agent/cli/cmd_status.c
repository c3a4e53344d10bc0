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
    bool well =
        node.in_order && (node.all_flowing || !argument_given(arguments, "require-traffic"));
    enum status status = !done ? error->status : well ? STATUS_YES : STATUS_NO;
    status_free(&node);
    settings_free(&settings);
    return status;
}

static const struct command_option options[] = {
    {"prometheus", .help = "print the result as Prometheus metrics"},
    {"require-traffic", .help = "give status 3 for a stream that is silent or incomplete, too"},
    STATE_DIR_OPTION,
    JSON_OPTION,
    {0},
};

const struct command status_command = {
    .name = "status",
    .summary = "Show what runs against what should, for each port and each stream.",
    .details =
        "The status is 3 if the kernel differs from the bundle, if a stream is being dropped or "
        "has\n"
        "lost a member, or if the node has no bundle because one was refused. Streams need root.",
    .options = options,
    .run = run,
};
