#include "agent/cli/deploy_options.h"

static enum status run(const struct arguments *arguments, struct error *error)
{
    struct settings settings = settings_with_folder(arguments);
    struct update update;
    bool done = update_begin(&update, &settings, argument_given(arguments, "dry-run"), error) &&
                update_remove(&update, error);
    enum status status = finish_update(&update, done, arguments, error);
    settings_free(&settings);
    return status;
}

static const struct command_option options[] = {
    {"dry-run", .help = "say what would be removed"},
    STATE_DIR_OPTION,
    JSON_OPTION,
    {0},
};

const struct command remove_command = {
    .name = "remove",
    .summary = "Remove our qdiscs and filters from all interfaces, and nobody else's.",
    .details = "A running daemon stays idle until the next apply or SIGHUP; rollback undoes it.",
    .options = options,
    .run = run,
};
