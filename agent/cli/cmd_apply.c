#include "agent/cli/deploy_options.h"
#include "agent/daemon/rollback_timer.h"
#include "agent/state/refusal.h"

static enum status apply(const struct settings *settings, const struct arguments *arguments,
                         struct error *error)
{
    const char *path = argument_operand(arguments, 0);
    struct timing timing = {.confirm_within = argument_number(arguments, "confirm-within")};
    struct bundle *bundle;
    if (!argument_instant(arguments, &timing.at, error) || !(bundle = bundle_read(path, error)))
        return error->status;
    struct update update;
    bool done = update_begin(&update, settings, argument_given(arguments, "dry-run"), error);
    if (!done)
        bundle_free(bundle);
    else if (!(done = update_apply(&update, bundle, timing, error)))
        error_prefix(error, "%s", path);
    done = done && rollback_timer_start(&update, error);
    return finish_update(&update, done, arguments, error);
}

static enum status run(const struct arguments *arguments, struct error *error)
{
    struct settings settings = settings_with_folder(arguments);
    enum status status = settings_add_admission(&settings, arguments, error)
                             ? apply(&settings, arguments, error)
                             : error->status;
    if (!argument_given(arguments, "dry-run"))
        refusal_note(settings.state_folder, status == STATUS_YES ? NULL : error->message);
    settings_free(&settings);
    return status;
}

static const struct command_option options[] = {
    {"dry-run", .help = "make every check and say what would be done, but change nothing"},
    AT_OPTION("change over"),
    {"confirm-within", .kind = OPTION_DURATION, .value = "TIME",
     .help = "roll back unless `confirm` is run this soon after the changeover"},
    JSON_OPTION,
    {0},
};

const struct command apply_command = {
    .name = "apply",
    .operands = "BUNDLE",
    .summary = "Set up this node's gates, forwarding and policing from a bundle.",
    .details = "It checks first, and if a port then fails, all ports go back to what they had.\n"
               "With --at it returns at once, and the kernel changes over by itself.\n"
               "A dry run works on any machine; its status is 3 if a real apply would fail.",
    .options = options,
    .shared_options = admission_options,
    .run = run,
};
