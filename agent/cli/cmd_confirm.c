#include "agent/cli/deploy_options.h"

static enum status run(const struct arguments *arguments, struct error *error)
{
    struct settings settings = settings_with_folder(arguments);
    struct update update;
    bool done = update_begin(&update, &settings, false, error) && update_confirm(&update, error);
    enum status status = finish_update(&update, done, arguments, error);
    settings_free(&settings);
    return status;
}

const struct command confirm_command = {
    .name = "confirm",
    .summary = "Keep an update that was applied with --confirm-within.",
    .details = "The status is 3 if it is too late, and the update is rolled back.",
    .options = (const struct command_option[]){STATE_DIR_OPTION, JSON_OPTION, {0}},
    .run = run,
};
