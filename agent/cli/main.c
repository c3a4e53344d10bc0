#include "proto/base/command.h"

/* Each is defined in its cmd_*.c. */
extern const struct command show_command, apply_command, status_command, confirm_command,
    rollback_command, remove_command, run_command, verify_command, measure_command, learn_command,
    send_command, offsets_command;

static const struct command *const commands[] = {
    &show_command,
    &apply_command,
    &status_command,
    &confirm_command,
    &rollback_command,
    &remove_command,
    &run_command,
    &verify_command,
    &measure_command,
    &learn_command,
    &send_command,
    &offsets_command,
    NULL,
};

int main(int argc, char **argv)
{
    const struct program program = {
        "gatewright-agent", "Applies a bundle to this node's kernel, and verifies its timing.",
        commands};
    return program_run(&program, argc, argv);
}
