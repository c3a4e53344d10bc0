#include "agent/cli/deploy_options.h"
#include "agent/daemon/daemon.h"

static enum status run(const struct arguments *arguments, struct error *error)
{
    struct settings settings = settings_with_folder(arguments);
    bool done = settings_add_admission(&settings, arguments, error) &&
                daemon_run(&settings, argument_operand(arguments, 0), error);
    settings_free(&settings);
    return done ? STATUS_YES : error->status;
}

const struct command run_command = {
    .name = "run",
    .operands = "BUNDLE",
    .summary = "Apply a bundle and keep its gates running; the daemon, in the foreground.",
    .details =
        "It waits for the clock, for interfaces and for links, and repairs the gates after a\n"
        "link flap, a clock step or someone's tc command. If BUNDLE is as it was at the last\n"
        "start, it goes on with what was applied since. SIGHUP reads BUNDLE again. SIGTERM\n"
        "ends it and leaves the gates running.",
    .options = admission_options,
    .run = run,
};
