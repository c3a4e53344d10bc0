#include "proto/base/command.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>

#include "proto/base/arguments.h"
#include "proto/base/text.h"

enum {
    HELP_COLUMN = 28
};

static void print_program_help(FILE *file, const struct program *program)
{
    fprintf(file, "Usage: %s COMMAND [ARGUMENTS]\n\n%s\n\nCommands:\n", program->name,
            program->summary);
    for (const struct command *const *command = program->commands; *command; command++)
        fprintf(file, "  %-10s %s\n", (*command)->name, (*command)->summary);
    fprintf(file,
            "\n'%s COMMAND --help' describes a command; --version prints the version.\n"
            "Exit status: 0 yes, 1 the operation failed, 2 bad usage or input, 3 no.\n",
            program->name);
}

static void print_option_help(const struct command_option *option)
{
    int width = option->letter ? printf("  -%c, --%s", option->letter, option->name)
                               : printf("  --%s", option->name);
    if (option->value)
        width += printf(" %s", option->value);
    if (width > HELP_COLUMN - 2) {
        putchar('\n');
        width = 0;
    }
    printf("%*s%s", HELP_COLUMN - width, "", option->help);
    if (option->fallback)
        printf(" (default %s)", option->fallback);
    putchar('\n');
}

static void print_command_help(const struct program *program, const struct command *command)
{
    const struct command_option *option;
    printf("Usage: %s %s", program->name, command->name);
    if (command->operands)
        printf(" %s", command->operands);
    for (size_t i = 0; (option = command_option_at(command, i)); i++) {
        if (option->required && option->letter)
            printf(" -%c %s", option->letter, option->value);
        else if (option->required)
            printf(" --%s %s", option->name, option->value);
    }
    printf(" [OPTIONS]\n\n%s\n", command->summary);
    if (command->details)
        printf("\n%s\n", command->details);
    puts("\nOptions:");
    for (size_t i = 0; (option = command_option_at(command, i)); i++)
        print_option_help(option);
    print_option_help(
        &(struct command_option){.name = "help", .letter = 'h', .help = "print this help"});
}

static enum status run_command(const struct program *program, const struct command *command,
                               char **words, struct error *error)
{
    struct arguments arguments;
    enum status status = STATUS_YES;
    if (!arguments_parse(&arguments, command, words, error)) {
        const struct error cause = *error;
        status = STATUS_BAD_INPUT;
        error_set(error, status, "%s\nSee '%s %s --help'.", cause.message, program->name,
                  command->name);
    } else if (arguments.wants_help) {
        print_command_help(program, command);
    } else {
        status = command->run(&arguments, error);
    }
    arguments_free(&arguments);
    return status;
}

static enum status dispatch(const struct program *program, char **words, struct error *error)
{
    if (strcmp(*words, "help") == 0 && words[1] && strcmp(words[1], "help") != 0) {
        char option[] = "--help";
        return dispatch(program, (char *[]){words[1], option, NULL}, error);
    }
    if (strcmp(*words, "--help") == 0 || strcmp(*words, "-h") == 0 || strcmp(*words, "help") == 0) {
        print_program_help(stdout, program);
        return STATUS_YES;
    }
    if (strcmp(*words, "--version") == 0) {
        printf("%s %s\n", program->name, GATEWRIGHT_VERSION);
        return STATUS_YES;
    }
    struct nearest nearest = {.typed = *words};
    for (const struct command *const *command = program->commands; *command; command++) {
        if (strcmp(*words, (*command)->name) == 0)
            return run_command(program, *command, words + 1, error);
        nearest_offer(&nearest, (*command)->name);
    }
    if (nearest.name)
        error_set(error, STATUS_BAD_INPUT, "unknown command '%s'; did you mean '%s'?", *words,
                  nearest.name);
    else
        error_set(error, STATUS_BAD_INPUT, "unknown command '%s'; see '%s --help'", *words,
                  program->name);
    return error->status;
}

bool output_flush(struct error *error)
{
    return (fflush(stdout) == 0 && !ferror(stdout)) ||
           fail_errno(error, STATUS_FAILED, "cannot write to standard output");
}

int program_run(const struct program *program, int argc, char **argv)
{
    if (argc < 2) {
        print_program_help(stderr, program);
        return STATUS_BAD_INPUT;
    }
    /* A closed pipe or a file size limit must be a failed write, not death halfway through. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    struct error error = {0};
    enum status status = dispatch(program, argv + 1, &error);
    if ((status == STATUS_YES || status == STATUS_NO) && !output_flush(&error))
        status = error.status;
    /* A command that recovered from an error may have left its message behind. */
    if (status != STATUS_YES && status == error.status && *error.message) {
        fprintf(stderr, "%s: ", program->name);
        text_print(stderr, error.message);
        fputc('\n', stderr);
    }
    return (int)status;
}
