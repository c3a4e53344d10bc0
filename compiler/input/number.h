/* Numbers as people and spreadsheets write them: 1.5, 1,5, 1 500, 1'500.25, 1.5E+03. */
#pragma once

#include "proto/base/quantity.h"

/* What the point in 1.500, or the comma in 1,500, means. */
enum mark_meaning {
    MARK_UNKNOWN,
    MARK_DECIMAL,
    MARK_GROUPING,
};

struct number_style {
    enum mark_meaning point, comma;
};

/* Outside spreadsheets. */
#define PLAIN_NUMBERS ((struct number_style){.point = MARK_DECIMAL})

/* Exactly digits * 10^exponent. The digits have no zeros at either end, so 0 has none at all. */
struct number {
    char digits[64];
    int exponent;
    bool negative;
    const char *unit; /* the rest of the text, after any blanks */
};

bool text_is_number(const char *text);

MUST_USE bool number_read(const char *text, struct number_style style, struct number *number,
                          struct error *error);

/* How long a unit such as "ms" is; 0 if it is none. */
nanos time_unit(const char *unit);

struct plain_number {
    char text[192];
};

/* The number and its unit as quantity.h reads them. */
struct plain_number number_plain(const struct number *number);

/* The decimal marks with which a text is a number; both, if it has no mark. */
struct number_readings {
    bool point, comma;
};

struct number_readings number_readings(const char *text);
