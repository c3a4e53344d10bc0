/* Rows of cells, as spreadsheets save them. */
#pragma once

#include "compiler/input/limits.h"
#include "compiler/input/problems.h"

struct table_row {
    uint32_t line;
    uint32_t first, count; /* among the table's cells; empty ones at its end do not count */
    uint32_t width;        /* with those */
};

/* Without its empty rows. Cells are trimmed, and point into the text that was split. */
struct table {
    const char *file;
    char separator; /* a space stands for any run of blanks */
    VECTOR(struct table_row) rows;
    VECTOR(char *) cells;
    uint32_t filled[MOST_COLUMNS]; /* how many cells of each column are not empty */
};

struct table_format {
    const char *separators; /* those to try, the likeliest first; a `sep=` line overrules them */
    bool comments;          /* lines that begin with # */
    /* How well the first rows suit the reader when split one way; the best way wins. */
    size_t (*fit)(const struct table *sample);
};

/* Splits the text in place. Free the table after a failure too. */
MUST_USE bool table_split(struct table *table, char *text, const struct table_format *format,
                          const char *file, struct problems *problems);
void table_free(struct table *table);

/* Empty beyond the row's end. */
const char *table_cell(const struct table *table, size_t row, size_t column);
struct place table_place(const struct table *table, size_t row);

/* A column's heading, as "Max. Latency (ms)", "period_us" or "delay in ms". */
struct heading {
    char name[64]; /* its letters and digits, in lower case: "maxlatency" */
    char unit[16];
};

struct heading heading_read(const char *text);
/* Whether one of some words, which end with NULL, stands anywhere in a name. */
bool name_mentions(const char *name, const char *const *words);
/* Of a cell that holds only a unit, as "ms" or "[ms]". */
struct heading heading_of_unit(const char *text);
