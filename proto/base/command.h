/*
 * Command lines of the form PROGRAM COMMAND OPERANDS OPTIONS. An option's name, default, range and
 * help stand once, in its command's table; parsing, checking and --help all come from there.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "proto/base/error.h"
#include "proto/base/writer.h"

enum option_kind {
    OPTION_FLAG,
    OPTION_TEXT,
    OPTION_INTEGER,  /* from `least` to `most` */
    OPTION_DURATION, /* nanos */
    OPTION_SHARE,    /* from 0 to 1, in billionths */
    OPTION_CHOICE,   /* `value` lists the words, as "a|b"; the number is the word's index */
};

/* Tables end with an entry that has no name. */
struct command_option {
    const char *name; /* without dashes */
    char letter;      /* the short form, if any */
    bool required;
    enum option_kind kind;
    const char *value;    /* what --help calls the value */
    const char *fallback; /* the default, as it would be typed */
    int64_t least, most;
    const char *help;
};

#define JSON_OPTION                                        \
    {                                                      \
        .name = "json", .help = "print the result as JSON" \
    }

#define OUTPUT_OPTION(value_name, text)                                         \
    {                                                                           \
        .name = "output", .letter = 'o', .required = true, .kind = OPTION_TEXT, \
        .value = (value_name), .help = (text)                                   \
    }

struct arguments;

struct command {
    const char *name;
    const char *operands; /* "NETWORK [DIR]": one in brackets is optional, one with ... repeats */
    const char *summary;  /* one line */
    const char *details;  /* more for --help, or NULL */
    const struct command_option *options;
    const struct command_option *shared_options; /* a second table, or NULL */
    /* After a failure it returns error->status, and the message is printed. */
    enum status (*run)(const struct arguments *arguments, struct error *error);
};

struct program {
    const char *name;
    const char *summary;
    const struct command *const *commands; /* ends with NULL */
};

/* Runs the command that argv names, and returns the exit status. */
int program_run(const struct program *program, int argc, char **argv);

/* Fails if anything that was printed on standard output could not be written. */
MUST_USE bool output_flush(struct error *error);

/* The format that JSON_OPTION asks for. */
enum writer_format argument_format(const struct arguments *arguments);
/* NULL past the last one. */
const char *argument_operand(const struct arguments *arguments, size_t index);
bool argument_given(const struct arguments *arguments, const char *option);
/* The last value given, else the default, else NULL. */
const char *argument_text(const struct arguments *arguments, const char *option);
/* Each value of an option that may be repeated; NULL past the last one. */
const char *argument_repeated(const struct arguments *arguments, const char *option, size_t index);
/* The checked value of an option that is no text; 0 if it has neither value nor default. */
int64_t argument_number(const struct arguments *arguments, const char *option);
