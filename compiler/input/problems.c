#include "compiler/input/problems.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "compiler/input/limits.h"

/* Pairs of letters compared; about half a second. */
#define MOST_SPELLING_WORK UINT64_C(200000000)

struct input_problem {
    char *text; /* begins with the file's name */
    size_t file_length;
    size_t file_rank, rank; /* in the order in which they were found */
    uint32_t line;
};

static char *describe(struct place place, const char *format, va_list values)
    __attribute__((format(printf, 2, 0)));

static char *describe(struct place place, const char *format, va_list values)
{
    char cause[800];
    vsnprintf(cause, sizeof cause, format, values);
    /* One problem, one line, whatever text it quotes. */
    for (char *newline = cause; (newline = strchr(newline, '\n'));)
        *newline = ' ';
    if (!place.file)
        return mem_text(cause);
    return place.line ? mem_format("%s:%u: %s", place.file, place.line, cause)
                      : mem_format("%s: %s", place.file, cause);
}

bool problems_overflow(const struct problems *problems)
{
    return problems->list.count >= MOST_PROBLEMS;
}

void problem(struct problems *problems, struct place place, const char *format, ...)
{
    if (problems_overflow(problems))
        return;
    va_list values;
    va_start(values, format);
    struct input_problem found = {.text = describe(place, format, values),
                                  .file_length = place.file ? strlen(place.file) : 0,
                                  .file_rank = problems->list.count,
                                  .rank = problems->list.count,
                                  .line = place.line};
    va_end(values);
    for (size_t i = 0; i < problems->list.count; i++) {
        const struct input_problem *earlier = &problems->list.items[i];
        /* An alias makes a reader meet one mistake many times. */
        if (strcmp(earlier->text, found.text) == 0 && problems->repeats++ < MOST_PROBLEMS) {
            free(found.text);
            return;
        }
        if (earlier->file_length == found.file_length &&
            strncmp(earlier->text, found.text, found.file_length) == 0)
            found.file_rank = earlier->file_rank;
    }
    PUSH(problems->list, found);
}

void problem_from(struct problems *problems, struct place place, const struct error *error)
{
    problems->io_failed |= error->status == STATUS_FAILED;
    problem(problems, place, "%s", error->message);
}

void problem_warning(struct problems *problems, struct place place, const char *format, ...)
{
    if (problems->warnings.count >= MOST_PROBLEMS)
        return;
    va_list values;
    va_start(values, format);
    char *text = describe(place, format, values);
    va_end(values);
    size_t same = 0;
    while (same < problems->warnings.count && strcmp(problems->warnings.items[same], text) != 0)
        same++;
    if (same == problems->warnings.count)
        warning("%s", text);
    PUSH(problems->warnings, text);
}

static int compare_problems(const void *a, const void *b)
{
    const struct input_problem *left = a, *right = b;
    if (left->file_rank != right->file_rank)
        return COMPARE(left->file_rank, right->file_rank);
    return left->line != right->line ? COMPARE(left->line, right->line)
                                     : COMPARE(left->rank, right->rank);
}

bool problems_finish(struct problems *problems, struct error *error)
{
    size_t count = problems->list.count;
    enum status status = problems->io_failed ? STATUS_FAILED : STATUS_BAD_INPUT;
    if (count == 1)
        error_set(error, status, "%s", problems->list.items[0].text);
    else if (problems_overflow(problems))
        error_set(error, status, "stopped after %zu errors", count);
    else if (count)
        error_set(error, status, "the input has %zu errors", count);
    sort(problems->list.items, count, sizeof(struct input_problem), compare_problems);
    for (size_t i = 0; i < count; i++) {
        if (count > 1) {
            fputs("error: ", stderr);
            text_print(stderr, problems->list.items[i].text);
            fputc('\n', stderr);
        }
        free(problems->list.items[i].text);
    }
    free(problems->list.items);
    for (size_t i = 0; i < problems->warnings.count; i++)
        free(problems->warnings.items[i]);
    free(problems->warnings.items);
    *problems = (struct problems){0};
    return count == 0;
}

bool problems_offer(struct problems *problems, struct nearest *nearest, const char *name)
{
    if (problems->spelling_work > MOST_SPELLING_WORK)
        return false;
    problems->spelling_work += (strlen(nearest->typed) + 4) * (strlen(name) + 4);
    nearest_offer(nearest, name);
    return true;
}

struct hint nearest_hint(const struct nearest *nearest)
{
    struct hint hint = {""};
    if (nearest->name)
        snprintf(hint.text, sizeof hint.text, "; did you mean '%.64s'?", nearest->name);
    return hint;
}
