/* Which columns of a table of delay data hold what. */
#pragma once

#include "compiler/input/table.h"

#define NO_COLUMN SIZE_MAX

enum weight_kind {
    WEIGHTS_ANY,
    WEIGHTS_SHARES,  /* fractions or percentages, so they must add up */
    WEIGHTS_DENSITY, /* as good as shares only where all bins have one width */
};

struct delay_columns {
    size_t first_row;
    size_t numbers;       /* in that row */
    bool has_header;      /* the row before it names each column */
    size_t delay, weight; /* a list has no column of weights */
    size_t upper_edge;    /* only where bins state both edges */
    enum weight_kind weight_kind;
};

/* A number that is bare or has a unit of time or percent, unlike the title "5G uplink". */
bool cell_is_datum(const char *cell);
size_t row_count_data(const struct table *table, size_t row);

/* Fills in all but first_row. False after a problem. */
MUST_USE bool delay_columns_choose(const struct table *table, struct delay_columns *columns,
                                   struct problems *problems);
