/* Delay data on its way from the reader of one format to delay_file.c. */
#pragma once

#include "compiler/input/delay_columns.h"
#include "compiler/input/delay_file.h"
#include "compiler/input/number.h"

/* Holds decimal weights exactly, as programs print floats. */
__extension__ typedef unsigned __int128 wide;

/* A bin's lower edge with its weight, or one measured delay. */
struct delay_row {
    wide weight; /* times 10^weight_exponent */
    nanos delay; /* rounded down */
    uint32_t line;
    int16_t weight_exponent;
    bool inexact; /* the delay lost a fraction of a nanosecond */
};

struct delay_rows {
    const struct delay_request *request;
    struct problems *problems;
    struct number_style style;
    nanos unit;   /* of delays that state none; 0 if it is unknown */
    bool is_list; /* of single delays in any order, and no histogram */
    enum weight_kind weight_kind;
    VECTOR(struct delay_row) rows;
};

/* False once it is no use to read more. */
bool delay_rows_add(struct delay_rows *rows, uint32_t line, const char *delay, const char *weight);

/* Takes the unit that the file states, unless it contradicts the one that holds so far. */
bool delay_rows_take_unit(struct delay_rows *rows, uint32_t line, const char *what,
                          const char *text, nanos unit);

bool delay_is_ping_log(const char *text);
void delay_ping_read(struct delay_rows *rows, char *text);
void delay_table_read(struct delay_rows *rows, char *text);
void delay_xml_read(struct delay_rows *rows, const char *text);
