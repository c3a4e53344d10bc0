#include "compiler/input/number_style.h"

#include <string.h>

void evidence_gather(struct number_evidence *evidence, const struct table *table, size_t first_row,
                     size_t column, enum column_values values)
{
    bool has_whole = false, has_ungrouped = false, padded_point = false, padded_comma = false;
    for (size_t row = first_row; row < table->rows.count; row++) {
        const char *cell = table_cell(table, row, column);
        size_t digits = strspn(cell, "0123456789");
        if (!strpbrk(cell + digits, ".,")) {
            has_whole |= digits && !cell[digits] && *cell != '0';
            has_ungrouped |= digits > 3;
            continue;
        }
        struct number_readings readings = number_readings(cell);
        evidence->point.decimal |= readings.point && !readings.comma;
        evidence->comma.decimal |= readings.comma && !readings.point;
        const char *mark = strpbrk(cell, ".,");
        if (!readings.point || !readings.comma)
            continue;
        struct mark_evidence *of_mark = *mark == '.' ? &evidence->point : &evidence->comma;
        of_mark->grouping |= values == FRAME_SIZES && digits == 1;
        of_mark->decimal |= values == SHARES;
        if (values == SPREADSHEET_NUMBERS && mark[3] == '0')
            *(*mark == '.' ? &padded_point : &padded_comma) = true;
    }
    evidence->point.padded |= padded_point;
    evidence->comma.padded |= padded_comma;
    evidence->point.mixed |= padded_point && has_whole && !has_ungrouped;
    evidence->comma.mixed |= padded_comma && has_whole && !has_ungrouped;
}

struct number_style evidence_style(const struct number_evidence *evidence, char separator,
                                   bool point_is_usual)
{
    const struct mark_evidence *point = &evidence->point, *comma = &evidence->comma;
    /* Comma-separated is the clean form, where only a decimal comma casts doubt on a point. */
    bool clean = separator == ',';
    bool by_point = point->decimal || comma->grouping, by_comma = comma->decimal || point->grouping;
    if (!by_point && !by_comma) {
        by_point = comma->mixed;
        by_comma = point->mixed && !clean;
    }
    if (by_point != by_comma)
        return by_point ? (struct number_style){MARK_DECIMAL, MARK_GROUPING}
                        : (struct number_style){MARK_GROUPING, MARK_DECIMAL};
    /* Spreadsheets separate by semicolons where the comma marks decimals. */
    bool comma_is_usual = separator == ';' && !by_point && !comma->padded;
    return (struct number_style){clean || (point_is_usual && !by_comma) ? MARK_DECIMAL
                                                                        : MARK_UNKNOWN,
                                 comma_is_usual ? MARK_DECIMAL : MARK_UNKNOWN};
}
