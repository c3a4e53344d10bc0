#include "proto/base/command.h"

/* Each is defined in its cmd_*.c. */
extern const struct command compile_command, check_command, simulate_command, sweep_command,
    report_command, diff_command, import_command, export_command, generate_command, keygen_command,
    overlay_command, diagnose_command;

static const struct command *const commands[] = {
    &compile_command,
    &check_command,
    &simulate_command,
    &sweep_command,
    &report_command,
    &diff_command,
    &import_command,
    &export_command,
    &generate_command,
    &keygen_command,
    &overlay_command,
    &diagnose_command,
    NULL,
};

int main(int argc, char **argv)
{
    const struct program program = {
        "gatewright", "Compiles a time-sensitive network into one bundle per node.", commands};
    return program_run(&program, argc, argv);
}
