/*
 * An integer program whose coefficients and bounds are all whole numbers. Besides binaries, a row
 * holds at most two times: one with the coefficient 1 and one with -1. So once the binaries are
 * decided, the times follow in integer arithmetic.
 */
#pragma once

#include "compiler/model/network.h"

/* In place of a row's bound: there is none. */
#define NO_LOWER (-UNBOUNDED)
#define NO_UPPER UNBOUNDED

enum column_kind {
    COLUMN_TIME,
    COLUMN_CHOICE,
    COLUMN_ORDER, /* a binary that shares no row with another of its kind */
};

struct column {
    enum column_kind kind;
    int64_t lower, upper;
    int64_t preferred; /* of a time: within its bounds */
    double cost;       /* of a binary being 1, or of a time being 1 off its preferred value */
};

struct term {
    uint32_t column;
    int64_t coefficient;
};

struct row {
    size_t first_term, term_count;
    int64_t lower, upper;
};

/* Start it zeroed. */
struct integer_program {
    VECTOR(struct column) columns;
    VECTOR(struct row) rows;
    VECTOR(struct term) terms;
};

/* Both return the new column. */
uint32_t program_add_binary(struct integer_program *program, enum column_kind kind);
uint32_t program_add_time(struct integer_program *program, int64_t lower, int64_t upper);

/* A row is its terms, each for another column, and then its bounds. */
void program_add_term(struct integer_program *program, uint32_t column, int64_t coefficient);
void program_end_row(struct integer_program *program, int64_t lower, int64_t upper);

void program_free(struct integer_program *program);

static inline const struct term *row_terms(const struct integer_program *program,
                                           const struct row *row)
{
    return &program->terms.items[row->first_term];
}
