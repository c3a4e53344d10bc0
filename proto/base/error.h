/*
 * A function that can fail returns false or NULL and fills in an error. Callers add context on
 * the way up, and only program_run prints it.
 */
#pragma once

#include <stdbool.h>

#define MUST_USE __attribute__((warn_unused_result))
#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

/* The exit statuses of both programs. */
enum status {
    STATUS_YES = 0,
    STATUS_FAILED = 1,    /* I/O failed or the kernel refused; what was there is intact */
    STATUS_BAD_INPUT = 2, /* bad usage too */
    STATUS_NO = 3,        /* done, and the answer is no */
};

struct error {
    enum status status;
    char message[1024];
};

void error_set(struct error *error, enum status status, const char *format, ...) PRINTF_LIKE(3);
/* Ends the message with the text of errno. */
void error_set_errno(struct error *error, enum status status, const char *format, ...)
    PRINTF_LIKE(3);
/* Puts "CONTEXT: " before the message. */
void error_prefix(struct error *error, const char *format, ...) PRINTF_LIKE(2);

static inline bool error_false(void)
{
    return false;
}

/* The same three as expressions that are false, for `return fail(...)`. */
#define fail(...) (error_set(__VA_ARGS__), error_false())
#define fail_errno(...) (error_set_errno(__VA_ARGS__), error_false())
#define fail_within(...) (error_prefix(__VA_ARGS__), error_false())

/* Prints "warning: ..." as a line on standard error. */
void warning(const char *format, ...) PRINTF_LIKE(1);
