/* The parsed words of one command. Commands see them through command.h. */
#pragma once

#include "proto/base/command.h"
#include "proto/base/memory.h"

struct given_option {
    const struct command_option *option;
    const char *text;
};

struct arguments {
    const struct command *command;
    VECTOR(const char *) operands;
    VECTOR(struct given_option) options;
    bool wants_help;
};

/* The options of both tables in turn; NULL past the last one. */
const struct command_option *command_option_at(const struct command *command, size_t index);

/* `words` follow the command's name and end with NULL. Free the arguments after a failure too. */
MUST_USE bool arguments_parse(struct arguments *arguments, const struct command *command,
                              char **words, struct error *error);
void arguments_free(struct arguments *arguments);
