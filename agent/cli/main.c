#include "agent_commands.h"
#include "proto/base/command.h"

#define DECLARE(name) extern const struct command name##_command;
#define LIST(name) &name##_command,
COMMANDS(DECLARE)

int main(int argc, char **argv)
{
    static const struct command *const commands[] = {COMMANDS(LIST) NULL};
    static const struct program program = {
        .name = "gatewright-agent",
        .summary = "Applies a bundle to this node's kernel, and verifies its timing.",
        .commands = commands,
    };
    return program_run(&program, argc, argv);
}
