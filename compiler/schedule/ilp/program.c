#include "compiler/schedule/ilp/program.h"

#include <stdlib.h>

uint32_t program_add_binary(struct integer_program *program, enum column_kind kind)
{
    PUSH(program->columns, (struct column){.kind = kind, .upper = 1});
    return (uint32_t)program->columns.count - 1;
}

uint32_t program_add_time(struct integer_program *program, int64_t lower, int64_t upper)
{
    struct column time = {.kind = COLUMN_TIME, .lower = lower, .upper = upper, .preferred = lower};
    PUSH(program->columns, time);
    return (uint32_t)program->columns.count - 1;
}

void program_add_term(struct integer_program *program, uint32_t column, int64_t coefficient)
{
    if (coefficient)
        PUSH(program->terms, (struct term){column, coefficient});
}

void program_end_row(struct integer_program *program, int64_t lower, int64_t upper)
{
    size_t first = 0;
    if (program->rows.count) {
        const struct row *last = &program->rows.items[program->rows.count - 1];
        first = last->first_term + last->term_count;
    }
    PUSH(program->rows, (struct row){first, program->terms.count - first, lower, upper});
}

void program_free(struct integer_program *program)
{
    free(program->columns.items);
    free(program->rows.items);
    free(program->terms.items);
    *program = (struct integer_program){0};
}
