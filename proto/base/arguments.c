#include "proto/base/arguments.h"

#include <stdlib.h>
#include <string.h>

#include "proto/base/quantity.h"
#include "proto/base/text.h"

const struct command_option *command_option_at(const struct command *command, size_t index)
{
    const struct command_option *tables[] = {command->options, command->shared_options};
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        for (const struct command_option *option = tables[i]; option && option->name; option++)
            if (index-- == 0)
                return option;
    return NULL;
}

static const struct command_option *find_option(const struct command *command, const char *name)
{
    const struct command_option *option;
    for (size_t i = 0; (option = command_option_at(command, i)); i++)
        if (strcmp(option->name, name) == 0)
            break;
    return option;
}

static bool parse_choice(const char *text, const char *choices, int64_t *index, struct error *error)
{
    const char *word = choices;
    for (*index = 0; *word; ++*index) {
        size_t length = strcspn(word, "|");
        if (strlen(text) == length && strncmp(text, word, length) == 0)
            return true;
        word += length + (word[length] == '|');
    }
    return fail(error, STATUS_BAD_INPUT, "'%s' is not one of %s", text, choices);
}

static bool parse_value(const struct command_option *option, const char *text, int64_t *number,
                        struct error *error)
{
    switch (option->kind) {
    case OPTION_INTEGER:
        return parse_integer(text, option->least, option->most, number, error);
    case OPTION_DURATION:
        return parse_timeout(text, number, error);
    case OPTION_SHARE:
        return parse_share(text, number, error);
    case OPTION_CHOICE:
        return parse_choice(text, option->value, number, error);
    case OPTION_TEXT:
        return *text || fail(error, STATUS_BAD_INPUT, "the value is empty");
    case OPTION_FLAG:
        break;
    }
    *number = 1;
    return true;
}

/* `spelt` is "--name" or "-n". */
static const struct command_option *recognise(const struct command *command, const char *spelt,
                                              struct error *error)
{
    struct nearest nearest = {.typed = spelt + strspn(spelt, "-")};
    const struct command_option *option;
    for (size_t i = 0; (option = command_option_at(command, i)); i++) {
        if (spelt[1] == '-' ? strcmp(spelt + 2, option->name) == 0
                            : spelt[1] == option->letter && !spelt[2])
            return option;
        nearest_offer(&nearest, option->name);
    }
    if (nearest.name)
        error_set(error, STATUS_BAD_INPUT, "unknown option %s; did you mean --%s?", spelt,
                  nearest.name);
    else
        error_set(error, STATUS_BAD_INPUT, "unknown option %s", spelt);
    return NULL;
}

/* Leaves `*words` on the last word that the option takes. */
static bool parse_option(struct arguments *arguments, char ***words, struct error *error)
{
    const char *word = **words;
    size_t length = strcspn(word, "=");
    char *spelt = mem_format("%.*s", (int)length, word);
    const struct command_option *option = recognise(arguments->command, spelt, error);
    free(spelt);
    if (!option)
        return false;
    const char *text = word[length] ? word + length + 1 : NULL;
    if (option->kind == OPTION_FLAG && text)
        return fail(error, STATUS_BAD_INPUT, "--%s takes no value", option->name);
    if (!text)
        text = option->kind == OPTION_FLAG ? "" : *++*words;
    if (!text)
        return fail(error, STATUS_BAD_INPUT, "--%s needs a value: %s", option->name, option->value);
    int64_t number;
    if (!parse_value(option, text, &number, error))
        return fail_within(error, "--%s", option->name);
    PUSH(arguments->options, (struct given_option){option, text});
    return true;
}

static bool check_complete(const struct arguments *arguments, struct error *error)
{
    const struct command *command = arguments->command;
    const char *wanted = command->operands ? command->operands : "";
    size_t allowed = 0;
    for (const char *word = wanted; *word; allowed++) {
        size_t length = strcspn(word, " ");
        if (*word != '[' && allowed >= arguments->operands.count)
            return fail(error, STATUS_BAD_INPUT, "%.*s is missing", (int)length, word);
        word += length + (word[length] == ' ');
    }
    if (arguments->operands.count > allowed && !strstr(wanted, "..."))
        return fail(error, STATUS_BAD_INPUT, "unexpected argument '%s'",
                    arguments->operands.items[allowed]);
    const struct command_option *option;
    for (size_t i = 0; (option = command_option_at(command, i)); i++)
        if (option->required && !argument_given(arguments, option->name))
            return fail(error, STATUS_BAD_INPUT, "--%s %s is missing", option->name, option->value);
    return true;
}

bool arguments_parse(struct arguments *arguments, const struct command *command, char **words,
                     struct error *error)
{
    *arguments = (struct arguments){.command = command};
    for (bool only_operands = false; *words; words++) {
        const char *word = *words;
        if (only_operands || word[0] != '-' || !word[1]) {
            PUSH(arguments->operands, word);
        } else if (strcmp(word, "--") == 0) {
            only_operands = true;
        } else if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0) {
            arguments->wants_help = true;
            return true;
        } else if (!parse_option(arguments, &words, error)) {
            return false;
        }
    }
    return check_complete(arguments, error);
}

void arguments_free(struct arguments *arguments)
{
    free(arguments->operands.items);
    free(arguments->options.items);
}

enum writer_format argument_format(const struct arguments *arguments)
{
    return argument_given(arguments, "json") ? WRITER_JSON : WRITER_TEXT;
}

const char *argument_operand(const struct arguments *arguments, size_t index)
{
    return index < arguments->operands.count ? arguments->operands.items[index] : NULL;
}

const char *argument_repeated(const struct arguments *arguments, const char *option, size_t index)
{
    for (size_t i = 0; i < arguments->options.count; i++)
        if (strcmp(arguments->options.items[i].option->name, option) == 0 && index-- == 0)
            return arguments->options.items[i].text;
    return NULL;
}

bool argument_given(const struct arguments *arguments, const char *option)
{
    return argument_repeated(arguments, option, 0) != NULL;
}

const char *argument_text(const struct arguments *arguments, const char *option)
{
    const struct command_option *known = find_option(arguments->command, option);
    const char *last = known ? known->fallback : NULL, *text;
    for (size_t i = 0; (text = argument_repeated(arguments, option, i)); i++)
        last = text;
    return last;
}

int64_t argument_number(const struct arguments *arguments, const char *option)
{
    const struct command_option *known = find_option(arguments->command, option);
    const char *text = argument_text(arguments, option);
    int64_t number = 0;
    struct error unused;
    return known && text && parse_value(known, text, &number, &unused) ? number : 0;
}
