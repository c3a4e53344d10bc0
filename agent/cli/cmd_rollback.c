#include "agent/cli/deploy_options.h"
#include "agent/daemon/rollback_timer.h"

static enum status roll_back(const struct settings *settings, nanos at,
                             const struct arguments *arguments, struct error *error)
{
    struct update update;
    bool done = update_begin(&update, settings, false, error) &&
                update_roll_back(&update, at, error) && rollback_timer_start(&update, error);
    return finish_update(&update, done, arguments, error);
}

static enum status run(const struct arguments *arguments, struct error *error)
{
    struct settings settings = settings_with_folder(arguments);
    nanos at;
    enum status status =
        argument_instant(arguments, &at, error) && settings_add_keys(&settings, arguments, error)
            ? roll_back(&settings, at, arguments, error)
            : error->status;
    settings_free(&settings);
    return status;
}

static const struct command_option options[] = {
    AT_OPTION("go back"), TRUST_OPTION, STATE_DIR_OPTION, JSON_OPTION, {0},
};

const struct command rollback_command = {
    .name = "rollback",
    .summary = "Return to the previous bundle, or call off a changeover that is to come.",
    .options = options,
    .run = run,
};
