/* Delay data in columns: edges with weights, or single delays. A title and a header may precede. */
#include <stdlib.h>
#include <string.h>

#include "compiler/input/delay_rows.h"
#include "compiler/input/number_style.h"
#include "compiler/input/record.h"

#define DIGITS "0123456789"

static size_t data_fit(const struct table *sample)
{
    size_t fit = 0;
    for (size_t row = 0; row < sample->rows.count; row++) {
        size_t count = row_count_data(sample, row);
        fit += count < 2 ? count : 2;
    }
    return fit;
}

/* "4,25" is an edge with its weight, or one delay with a decimal comma. A histogram's edges would
 * rise, or its last weight would be 0, or its header would have a comma too. */
static bool is_list_with_commas(const char *text)
{
    long edge = -1;
    bool rising = true, closed = false, has_commas = false, all_paired = true,
         paired_header = false;
    for (const char *line = text; *line; line += strcspn(line, "\n"), line += *line != '\0') {
        const char *end = line + strspn(line, DIGITS);
        if (end == line) {
            if (edge < 0 && *line != '\n' && *line != '#')
                paired_header = line[strcspn(line, ",\n")] == ',';
            continue;
        }
        has_commas |= *end == ',';
        all_paired &= *end == ',';
        closed = *end == ',' && strtol(end + 1, NULL, 10) == 0;
        end += *end == ',' ? 1 + strspn(end + 1, DIGITS) : 0;
        if (*end && strchr("\t;,|.", *end))
            return false;
        rising &= strtol(line, NULL, 10) > edge;
        edge = strtol(line, NULL, 10);
    }
    return has_commas && !rising && !(closed && all_paired) && !paired_header;
}

static bool take_heading_unit(struct delay_rows *rows, const struct table *table,
                              const struct delay_columns *columns)
{
    if (!columns->has_header)
        return true;
    size_t header = columns->first_row - 1;
    const char *text = table_cell(table, header, columns->delay);
    struct heading heading = heading_read(text);
    nanos unit = time_unit(*heading.unit ? heading.unit : heading_of_unit(text).unit);
    if (*heading.unit && !unit && !name_mentions(heading.unit, WORDS("link", "way", "ul", "dl"))) {
        problem(rows->problems, table_place(table, header),
                "the heading '%.80s' has the unknown unit '%s'; use ns, us, ms or s", text,
                heading.unit);
        return false;
    }
    return delay_rows_take_unit(rows, table_place(table, header).line, "heading", text, unit);
}

/* A comment or a title, as "delays in us", can state a unit too. */
struct stated_unit {
    uint32_t line; /* 0 unless the lines before the data name just one unit */
    char word[16];
};

static struct stated_unit find_stated_unit(const char *text)
{
    struct stated_unit stated = {0};
    bool after_number = false;
    for (uint32_t line = 1; *text && !strchr(DIGITS, *text); line++, text += *text != '\0') {
        for (size_t length; *text && *text != '\n'; text += length ? length : 1) {
            char word[sizeof stated.word];
            length = strcspn(text, " \t\n#()[],;:=_\"");
            snprintf(word, sizeof word, "%.*s", (int)length, text);
            /* "every 10 ms" is no statement about the delays. */
            if (length > 1 && !after_number && time_unit(word)) {
                if (stated.line && time_unit(word) != time_unit(stated.word))
                    return (struct stated_unit){0};
                stated.line = stated.line ? stated.line : line;
                memcpy(stated.word, word, sizeof word);
            }
            after_number = length ? strchr(DIGITS, *word) != NULL : after_number;
        }
    }
    return stated;
}

static struct number_style find_style(const struct table *table,
                                      const struct delay_columns *columns)
{
    struct number_evidence evidence = {0};
    evidence_gather(&evidence, table, columns->first_row, columns->delay,
                    table->separator == '\t' || table->separator == ' ' ? ANY_NUMBERS
                                                                        : SPREADSHEET_NUMBERS);
    evidence_gather(&evidence, table, columns->first_row, columns->weight, SPREADSHEET_NUMBERS);
    return evidence_style(&evidence, table->separator, table->separator != ';');
}

/* Words beside the numbers may change what these mean, unless a heading explains them. */
static bool other_cells_are_harmless(struct delay_rows *rows, const struct table *table,
                                     const struct delay_columns *columns, size_t row)
{
    for (size_t i = 0; i < table->rows.items[row].count; i++) {
        const char *cell = table_cell(table, row, i);
        if (i == columns->delay || i == columns->weight || !*cell || cell_is_datum(cell))
            continue;
        bool is_stamp = !cell[strspn(cell, DIGITS "TZ:./+- ")], is_unit = time_unit(cell);
        if (is_unit &&
            !delay_rows_take_unit(rows, table->rows.items[row].line, "cell", cell, time_unit(cell)))
            return false;
        if (is_stamp || is_unit ||
            (columns->has_header && !cell_is_datum(table_cell(table, columns->first_row, i))))
            continue;
        problem(rows->problems, table_place(table, row),
                "'%.80s' is not understood; a row holds only numbers, unless a header names its "
                "columns",
                cell);
        return false;
    }
    return true;
}

/* False once it is no use to read more. */
static bool read_row(struct delay_rows *rows, const struct table *table,
                     const struct delay_columns *columns, size_t row)
{
    uint32_t line = table->rows.items[row].line;
    bool last = row + 1 == table->rows.count;
    const char *weight = rows->is_list ? "1" : table_cell(table, row, columns->weight);
    if (rows->is_list && table->rows.items[row].count > columns->numbers &&
        row_count_data(table, row) > columns->numbers) {
        problem(rows->problems, table_place(table, row),
                "the row has more numbers than that in line %u",
                table_place(table, columns->first_row).line);
        return false;
    }
    if (!other_cells_are_harmless(rows, table, columns, row) ||
        !delay_rows_add(rows, line, table_cell(table, row, columns->delay),
                        *weight || !last ? weight : "0"))
        return false;
    const char *upper_edge = table_cell(table, row, columns->upper_edge);
    bool next_closes = !last && !strcmp(upper_edge, table_cell(table, row + 1, columns->delay));
    return !*upper_edge || next_closes || delay_rows_add(rows, line, upper_edge, "0");
}

/* What programs write in place of a number that they lack. */
static bool is_missing_value(const char *cell)
{
    return word_is_among(WORDS("nan", "inf", "-inf", "n/a", "null"), cell) || *cell == '#';
}

/* A title may hold a number too, but then it has more words, or a header follows it. Any other row
 * with a number is data, so that a damaged first row is not lost in silence. */
static bool is_title(const struct table *table, size_t row)
{
    size_t count = row_count_data(table, row), words = 0;
    if (!count)
        return !is_missing_value(table_cell(table, row, 0));
    if (row + 1 == table->rows.count || cell_is_datum(table_cell(table, row, 0)))
        return false;
    for (size_t i = 0; i < table->rows.items[row].count; i++)
        words += *table_cell(table, row, i) != '\0';
    size_t next = row_count_data(table, row + 1);
    return !next || (words > count + 1 && cell_is_datum(table_cell(table, row + 1, 0)));
}

static void read_rows(struct delay_rows *rows, const struct table *table, struct stated_unit stated)
{
    struct delay_columns columns = {0};
    while (columns.first_row < table->rows.count && is_title(table, columns.first_row))
        columns.first_row++;
    if (columns.first_row == table->rows.count)
        return;
    if (!delay_columns_choose(table, &columns, rows->problems) ||
        !take_heading_unit(rows, table, &columns))
        return;
    bool in_header =
        columns.has_header && stated.line == table_place(table, columns.first_row - 1).line;
    if (stated.line && !in_header &&
        !delay_rows_take_unit(rows, stated.line, "unit", stated.word, time_unit(stated.word)))
        return;
    rows->weight_kind = columns.weight_kind;
    rows->is_list = columns.weight == NO_COLUMN;
    rows->style = find_style(table, &columns);
    size_t row = columns.first_row;
    while (row < table->rows.count && read_row(rows, table, &columns, row))
        row++;
}

void delay_table_read(struct delay_rows *rows, char *text)
{
    bool commas_are_marks = is_list_with_commas(text);
    if (commas_are_marks)
        problem_warning(rows->problems, (struct place){rows->request->path, 0},
                        "read as a list of delays with a comma in each number, since its edges "
                        "would not rise as a histogram's");
    const struct table_format format = {
        .separators = commas_are_marks ? "\t; " : "\t;,| ", .comments = true, .fit = data_fit};
    struct stated_unit stated = find_stated_unit(text);
    struct table table;
    if (table_split(&table, text, &format, rows->request->path, rows->problems))
        read_rows(rows, &table, stated);
    table_free(&table);
}
