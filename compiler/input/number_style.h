/* Tells from a table's other cells whether its 1.500 and 1,500 have decimals or thousands. */
#pragma once

#include "compiler/input/number.h"
#include "compiler/input/table.h"

/* What speaks for one mark's meaning. */
struct mark_evidence {
    bool decimal;  /* a number can be read in no other way, as 0,25 */
    bool grouping; /* it stands where there are no fractions, as in the size 1,500 */
    bool padded;   /* it comes before zeros that a spreadsheet would not show as decimals: 2,000 */
    bool mixed;    /* and the same column has a number without decimals: 500 */
};

/* Start it zeroed. */
struct number_evidence {
    struct mark_evidence point, comma;
};

enum column_values {
    ANY_NUMBERS,
    SPREADSHEET_NUMBERS, /* all in one number format, so their look is evidence too */
    FRAME_SIZES,         /* never have fractions */
    SHARES,              /* never have thousands */
};

void evidence_gather(struct number_evidence *evidence, const struct table *table, size_t first_row,
                     size_t column, enum column_values values);

/* `point_is_usual`: a point marks decimals unless the evidence says otherwise. */
struct number_style evidence_style(const struct number_evidence *evidence, char separator,
                                   bool point_is_usual);
