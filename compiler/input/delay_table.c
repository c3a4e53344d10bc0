/* Delay data in columns: edges with weights, or single delays. A title and a header may precede. */
#include <stdlib.h>
#include <string.h>

#include "compiler/input/delay_rows.h"
#include "compiler/input/table.h"

#define NO_COLUMN SIZE_MAX

struct layout {
    size_t first_row;
    size_t delay, weight; /* a list has no column of weights */
    size_t upper_edge;    /* only where bins state both edges */
};

/* A number that is bare or has a unit of time or percent, unlike the title "5G uplink". */
static bool is_datum(const char *cell)
{
    struct number number;
    struct error error;
    return number_read(cell, (struct number_style){MARK_DECIMAL, MARK_DECIMAL}, &number, &error) &&
           (!*number.unit || strcmp(number.unit, "%") == 0 || time_unit(number.unit));
}

static size_t count_data(const struct table *table, size_t row)
{
    size_t count = 0;
    for (size_t i = 0; i < table->rows.items[row].count; i++)
        count += is_datum(table_cell(table, row, i));
    return count;
}

static size_t data_fit(const struct table *sample)
{
    size_t fit = 0;
    for (size_t row = 0; row < sample->rows.count; row++) {
        size_t count = count_data(sample, row);
        fit += count < 2 ? count : 2;
    }
    return fit;
}

/* "4,25" is an edge with its weight, or one delay with a decimal comma. Edges would rise, and the
 * last weight would be 0. */
static bool is_list_with_commas(const char *text)
{
    long edge = -1, weight = 0;
    bool rising = true;
    for (const char *line = text; *line; line += strcspn(line, "\n"), line += *line != '\0') {
        size_t whole = strspn(line, "0123456789");
        if (!whole)
            continue;
        const char *end = line + whole;
        end += *end == ',' ? 1 + strspn(end + 1, "0123456789") : 0;
        if (*end && *end != '\n' && *end != ' ' && *end < 'A')
            return false;
        long next = strtol(line, NULL, 10);
        rising &= next > edge;
        edge = next;
        weight = line[whole] == ',' ? strtol(line + whole + 1, NULL, 10) : 0;
    }
    return !rising && (weight || !strchr(text, ',') || edge < 0);
}

static bool mentions(const char *name, const char *const *words)
{
    while (*words && !strstr(name, *words))
        words++;
    return *words;
}

static void choose_by_heading(const struct table *table, struct layout *layout)
{
    static const char *const weights[] = {"count", "weight",   "freq",    "prob",
                                          "share", "fraction", "percent", NULL};
    static const char *const uppers[] = {"upper", "high", NULL};
    static const char *const delays[] = {"delay", "latenc", "edge", "low", "bin", NULL};
    size_t header = layout->first_row - 1;
    for (size_t i = table->rows.items[header].count; i-- > 0;) {
        if (!is_datum(table_cell(table, layout->first_row, i)))
            continue;
        struct heading heading = heading_read(table_cell(table, header, i));
        if (mentions(heading.name, weights))
            layout->weight = i;
        else if (mentions(heading.name, uppers))
            layout->upper_edge = i;
        else if (mentions(heading.name, delays) || time_unit(heading.unit))
            layout->delay = i;
    }
}

static bool choose_columns(struct delay_rows *rows, const struct table *table,
                           struct layout *layout)
{
    size_t first = layout->first_row, count = count_data(table, first);
    if (first)
        choose_by_heading(table, layout);
    /* Delays that follow a count of packets or a time stamp are a list. */
    bool numbered = layout->delay != NO_COLUMN && layout->delay > 0 &&
                    is_datum(table_cell(table, first, 0)) && layout->upper_edge == NO_COLUMN;
    if (layout->delay != NO_COLUMN && (layout->weight != NO_COLUMN || numbered))
        return true;
    if (count > 2) {
        problem(rows->problems, table_place(table, first),
                "it is unclear which of these %zu columns to read; head them 'delay' and, in a "
                "histogram, 'count'",
                count);
        return false;
    }
    size_t weight = layout->weight;
    layout->delay = layout->upper_edge = NO_COLUMN;
    for (size_t i = 0; i < table->rows.items[first].count; i++)
        if (i != weight && is_datum(table_cell(table, first, i)))
            *(layout->delay == NO_COLUMN ? &layout->delay : &layout->weight) = i;
    if (layout->delay == NO_COLUMN)
        problem(rows->problems, table_place(table, first), "the row has a weight, but no delay");
    return layout->delay != NO_COLUMN;
}

static bool take_heading_unit(struct delay_rows *rows, const struct table *table,
                              const struct layout *layout)
{
    if (!layout->first_row)
        return true;
    size_t header = layout->first_row - 1;
    const char *text = table_cell(table, header, layout->delay);
    struct heading heading = heading_read(text);
    nanos unit = time_unit(*heading.unit ? heading.unit : text);
    if (unit && rows->unit && unit != rows->unit) {
        problem(rows->problems, table_place(table, header),
                "the heading '%.80s' contradicts the radio's 'unit: %s'", text,
                rows->request->unit);
        return false;
    }
    rows->unit = unit ? unit : rows->unit;
    return true;
}

static struct number_style find_style(const struct table *table, const struct layout *layout)
{
    struct number_evidence evidence = {0};
    for (size_t row = layout->first_row; row < table->rows.count; row++) {
        number_observe(&evidence, table_cell(table, row, layout->delay));
        number_observe(&evidence, table_cell(table, row, layout->weight));
    }
    return number_style_of(evidence,
                           table->separator == ';' ? table_usual_style(table) : PLAIN_NUMBERS);
}

static bool read_row(struct delay_rows *rows, const struct table *table,
                     const struct layout *layout, size_t row)
{
    uint32_t line = table->rows.items[row].line;
    const char *weight = rows->is_list ? "1" : table_cell(table, row, layout->weight);
    size_t width = table->rows.items[layout->first_row].count;
    if (table->rows.items[row].count > width && is_datum(table_cell(table, row, width))) {
        problem(rows->problems, table_place(table, row), "the row has more numbers than the first");
        return !problems_overflow(rows->problems);
    }
    if (!delay_rows_add(rows, line, table_cell(table, row, layout->delay), *weight ? weight : "0"))
        return false;
    const char *upper_edge = table_cell(table, row, layout->upper_edge);
    bool next_closes = row + 1 < table->rows.count &&
                       !strcmp(upper_edge, table_cell(table, row + 1, layout->delay));
    return !*upper_edge || next_closes || delay_rows_add(rows, line, upper_edge, "0");
}

/* A title may hold a number too, but fewer than the rows of data, and words beside it. */
static size_t find_first_row(const struct table *table)
{
    size_t row = 0;
    for (; row < table->rows.count; row++) {
        size_t count = count_data(table, row);
        bool has_next = row + 1 < table->rows.count;
        const char *first = table_cell(table, row, 0);
        bool labelled = *first && !text_is_number(first) && count == 1 && has_next &&
                        (!count_data(table, row + 1) || is_datum(table_cell(table, row + 1, 0)));
        if (count && !labelled)
            break;
    }
    return row;
}

void delay_table_read(struct delay_rows *rows, char *text)
{
    const struct table_format format = {.separators = is_list_with_commas(text) ? "\t; " : "\t;,| ",
                                        .comments = true,
                                        .fit = data_fit};
    struct table table;
    if (table_split(&table, text, &format, rows->request->path, rows->problems)) {
        struct layout layout = {find_first_row(&table), NO_COLUMN, NO_COLUMN, NO_COLUMN};
        if (layout.first_row < table.rows.count && choose_columns(rows, &table, &layout) &&
            take_heading_unit(rows, &table, &layout)) {
            rows->is_list = layout.weight == NO_COLUMN;
            rows->style = find_style(&table, &layout);
            size_t row = layout.first_row;
            while (row < table.rows.count && read_row(rows, &table, &layout, row))
                row++;
        }
    }
    table_free(&table);
}
