#include "compiler/diff/difference.h"
#include "compiler/input/output_folder.h"
#include "proto/base/command.h"

static const struct command_option options[] = {JSON_OPTION, {0}};

static enum status run(const struct arguments *arguments, struct error *error)
{
    struct compilation before = {0}, after = {0};
    struct difference difference = {0};
    bool done = output_folder_read(argument_operand(arguments, 0), &before, error) &&
                output_folder_read(argument_operand(arguments, 1), &after, error) &&
                difference_find(&before, &after, &difference, error);
    if (done)
        difference_print(stdout, argument_format(arguments), &difference);
    difference_free(&difference);
    compilation_free(&before);
    compilation_free(&after);
    return done ? STATUS_YES : error->status;
}

const struct command diff_command = {
    .name = "diff",
    .operands = "OLD_DIR NEW_DIR",
    .summary = "Show which streams moved and which nodes need a new bundle.",
    .details = "Nodes that are not listed need no update. The exit status is 0 whether or not the\n"
               "folders differ.",
    .options = options,
    .run = run,
};
