#include "compiler/input/delay_rows.h"

#include <string.h>

#include "compiler/input/limits.h"

enum {
    MOST_WEIGHT_DIGITS = 28
};

static bool scale_delay(const struct number *number, nanos unit, struct delay_row *row)
{
    int length = (int)strlen(number->digits), whole = length + number->exponent;
    for (; unit > 1; unit /= 10)
        whole++;
    for (int i = 0; i < whole && row->delay <= LONGEST_DURATION; i++)
        row->delay = 10 * row->delay + (i < length ? number->digits[i] - '0' : 0);
    row->inexact = length && length > whole;
    return row->delay + row->inexact <= LONGEST_DURATION;
}

static bool read_delay(const struct delay_rows *rows, const char *text, struct delay_row *row,
                       struct error *error)
{
    struct number number;
    if (!number_read(text, rows->style, &number, error))
        return false;
    nanos unit = *number.unit ? time_unit(number.unit) : rows->unit;
    if (*number.unit && !unit)
        return fail(error, STATUS_BAD_INPUT, "'%.80s' has an unknown unit; use ns, us, ms or s",
                    text);
    if (!unit && *number.digits)
        return fail(error, STATUS_BAD_INPUT,
                    "the delay '%.80s' has no unit; add one to the radio, as 'unit: ms'", text);
    if (number.negative)
        return fail(error, STATUS_BAD_INPUT, "the delay '%.80s' is negative", text);
    return scale_delay(&number, unit, row) ||
           fail(error, STATUS_BAD_INPUT, "the delay '%.80s' is above the limit of %s", text,
                format_duration(LONGEST_DURATION).text);
}

static bool read_weight(const struct delay_rows *rows, const char *text, struct delay_row *row,
                        struct error *error)
{
    struct number number;
    if (!number_read(text, rows->style, &number, error))
        return false;
    bool percent = strcmp(number.unit, "%") == 0;
    if (number.negative || (*number.unit && !percent))
        return fail(error, STATUS_BAD_INPUT,
                    "the weight '%.80s' is not a count or fraction of 0 or more", text);
    int exponent = number.exponent - (percent ? 2 : 0);
    for (size_t i = 0; number.digits[i]; i++) {
        if (i < MOST_WEIGHT_DIGITS)
            row->weight = 10U * row->weight + ((unsigned char)number.digits[i] - (unsigned)'0');
        else
            exponent++;
    }
    row->weight_exponent = (int16_t)exponent;
    return true;
}

bool delay_rows_add(struct delay_rows *rows, uint32_t line, const char *delay, const char *weight)
{
    struct place place = {rows->request->path, line};
    struct delay_row row = {.line = line};
    struct error error;
    if (rows->rows.count >= MOST_ROWS) {
        problem(rows->problems, place, "the file passes the limit of %d rows", MOST_ROWS);
        return false;
    }
    if (read_delay(rows, delay, &row, &error) && read_weight(rows, weight, &row, &error)) {
        PUSH(rows->rows, row);
        return true;
    }
    problem_from(rows->problems, place, &error);
    /* Without a unit, every other row would say the same. */
    return rows->unit && !problems_overflow(rows->problems);
}

bool delay_rows_take_unit(struct delay_rows *rows, uint32_t line, const char *what,
                          const char *text, nanos unit)
{
    if (unit && rows->unit && unit != rows->unit) {
        problem(rows->problems, (struct place){rows->request->path, line},
                "the %s '%.80s' contradicts %s 'unit: %s'", what, text,
                rows->request->unit ? "the radio's" : "the file's earlier",
                strchr(format_duration(rows->unit).text, ' ') + 1);
        return false;
    }
    rows->unit = unit ? unit : rows->unit;
    return true;
}
