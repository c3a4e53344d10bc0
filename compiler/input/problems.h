/* Collects the errors of an input, so that one run reports them all, each with its line. */
#pragma once

#include <stdint.h>

#include "proto/base/memory.h"
#include "proto/base/text.h"

/* Line 0 stands for the whole file. */
struct place {
    const char *file;
    uint32_t line;
};

/* Start it zeroed, and end it with problems_finish. */
struct problems {
    VECTOR(struct input_problem) list;
    VECTOR(char *) warnings; /* one for each that was raised, printed or not */
    bool io_failed;
    size_t repeats;
    uint64_t spelling_work; /* spent on finding nearest names */
};

void problem(struct problems *problems, struct place place, const char *format, ...) PRINTF_LIKE(3);
/* Takes over an error, and its status. */
void problem_from(struct problems *problems, struct place place, const struct error *error);
/* Printed at once unless it has been before, and no reason to refuse the input. */
void problem_warning(struct problems *problems, struct place place, const char *format, ...)
    PRINTF_LIKE(3);

/* So many that readers should stop. */
bool problems_overflow(const struct problems *problems);

/* True if there are none. A single one becomes the error; several go to standard error, in the
 * order of their lines, and the error counts them. */
MUST_USE bool problems_finish(struct problems *problems, struct error *error);

/* As nearest_offer, but false once a huge input has used up the time that hints may take. */
bool problems_offer(struct problems *problems, struct nearest *nearest, const char *name);

struct hint {
    char text[96];
};

/* "; did you mean 'NAME'?", or nothing if no name was near. */
struct hint nearest_hint(const struct nearest *nearest);
