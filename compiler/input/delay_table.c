/* Delay data in columns: edges with weights, or single delays. A title and a header may precede. */
#include <stdlib.h>
#include <string.h>

#include "compiler/input/delay_rows.h"
#include "compiler/input/number_style.h"
#include "compiler/input/record.h"

#define NO_COLUMN SIZE_MAX
#define DIGITS "0123456789"

struct layout {
    size_t first_row;
    size_t numbers;       /* in that row */
    size_t delay, weight; /* a list has no column of weights */
    size_t upper_edge;    /* only where bins state both edges */
    bool has_other_edge;  /* an upper edge or a centre, which must not pass for the lower edge */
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

static bool mentions(const char *name, const char *const *words)
{
    while (*words && !strstr(name, *words))
        words++;
    return *words;
}

/* How surely a heading is that of the delays, and not of a time stamp or a bin's number. */
static int delay_rank(const struct heading *heading)
{
    if (mentions(heading->name, WORDS("delay", "latenc", "edge", "lower")))
        return 3;
    return time_unit(heading->unit) ? 2 : mentions(heading->name, WORDS("bin", "low"));
}

static void choose_by_heading(const struct table *table, struct layout *layout)
{
    size_t header = layout->first_row - 1, width = table->rows.items[header].count;
    int best_rank = 0;
    /* A title of several words only looks like a header where blanks part the columns. */
    if (layout->numbers == 1 || width < 2 ||
        (table->separator == ' ' && width != table->rows.items[layout->first_row].count))
        return;
    for (size_t i = 0; i < width; i++) {
        struct heading heading = heading_read(table_cell(table, header, i));
        if (!is_datum(table_cell(table, layout->first_row, i)))
            continue;
        if (mentions(heading.name,
                     WORDS("count", "weight", "freq", "prob", "share", "fraction", "percent"))) {
            layout->weight = layout->weight == NO_COLUMN ? i : layout->weight;
        } else if (mentions(heading.name, WORDS("upper", "high"))) {
            layout->upper_edge = i;
            layout->has_other_edge = true;
        } else if (mentions(heading.name, WORDS("centre", "center", "midpoint"))) {
            layout->has_other_edge = true;
        } else if (delay_rank(&heading) > best_rank) {
            best_rank = delay_rank(&heading);
            layout->delay = i;
        }
    }
}

/* Without headings that tell, the first number is the delay and the second its weight. */
static void choose_by_order(const struct table *table, struct layout *layout)
{
    size_t weight = layout->weight;
    layout->delay = NO_COLUMN;
    for (size_t i = 0; i < table->rows.items[layout->first_row].count; i++)
        if (i != weight && is_datum(table_cell(table, layout->first_row, i)))
            *(layout->delay == NO_COLUMN ? &layout->delay : &layout->weight) = i;
}

/* Returns what is wrong with the first row of data, or NULL. */
static const char *choose_columns(const struct table *table, struct layout *layout)
{
    size_t first = layout->first_row;
    layout->numbers = count_data(table, first);
    if (!layout->numbers ||
        (first + 1 < table->rows.count && layout->numbers < count_data(table, first + 1)))
        return "the row lacks a number; if it is a title, begin it with #";
    if (first)
        choose_by_heading(table, layout);
    /* Delays that follow a packet's number or a time stamp are a list. */
    bool numbered =
        layout->delay > 0 && is_datum(table_cell(table, first, 0)) && !layout->has_other_edge;
    if (layout->delay != NO_COLUMN && (layout->weight != NO_COLUMN || numbered))
        return NULL;
    if (layout->has_other_edge)
        return "a histogram needs columns headed 'lower edge' and 'count', and no other edge can "
               "stand in";
    if (layout->numbers > 2)
        return "it is unclear which columns to read; head them 'delay' and, in a histogram, "
               "'count'";
    choose_by_order(table, layout);
    return NULL;
}

static bool take_heading_unit(struct delay_rows *rows, const struct table *table,
                              const struct layout *layout)
{
    if (!layout->first_row)
        return true;
    size_t header = layout->first_row - 1;
    const char *text = table_cell(table, header, layout->delay);
    struct heading heading = heading_read(text);
    nanos unit = time_unit(*heading.unit ? heading.unit : heading_of_unit(text).unit);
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
    evidence_gather(&evidence, table, layout->first_row, layout->delay,
                    table->separator == '\t' || table->separator == ' ' ? ANY_NUMBERS
                                                                        : SPREADSHEET_NUMBERS);
    evidence_gather(&evidence, table, layout->first_row, layout->weight, SPREADSHEET_NUMBERS);
    return evidence_style(&evidence, table->separator, table->separator != ';');
}

/* False once it is no use to read more. */
static bool read_row(struct delay_rows *rows, const struct table *table,
                     const struct layout *layout, size_t row)
{
    uint32_t line = table->rows.items[row].line;
    bool last = row + 1 == table->rows.count;
    const char *weight = rows->is_list ? "1" : table_cell(table, row, layout->weight);
    if (rows->is_list && table->rows.items[row].count > layout->numbers &&
        count_data(table, row) > layout->numbers) {
        problem(rows->problems, table_place(table, row),
                "the row has more numbers than that in line %u",
                table_place(table, layout->first_row).line);
        return false;
    }
    if (!delay_rows_add(rows, line, table_cell(table, row, layout->delay),
                        *weight || !last ? weight : "0"))
        return false;
    const char *upper_edge = table_cell(table, row, layout->upper_edge);
    bool next_closes = !last && !strcmp(upper_edge, table_cell(table, row + 1, layout->delay));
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
    size_t count = count_data(table, row), words = 0;
    if (!count)
        return !is_missing_value(table_cell(table, row, 0));
    if (row + 1 == table->rows.count || is_datum(table_cell(table, row, 0)))
        return false;
    for (size_t i = 0; i < table->rows.items[row].count; i++)
        words += *table_cell(table, row, i) != '\0';
    size_t next = count_data(table, row + 1);
    return !next || (words > count + 1 && is_datum(table_cell(table, row + 1, 0)));
}

static void read_rows(struct delay_rows *rows, const struct table *table)
{
    struct layout layout = {.delay = NO_COLUMN, .weight = NO_COLUMN, .upper_edge = NO_COLUMN};
    while (layout.first_row < table->rows.count && is_title(table, layout.first_row))
        layout.first_row++;
    if (layout.first_row == table->rows.count)
        return;
    const char *flaw = choose_columns(table, &layout);
    if (flaw)
        problem(rows->problems, table_place(table, layout.first_row), "%s", flaw);
    if (flaw || !take_heading_unit(rows, table, &layout))
        return;
    rows->is_list = layout.weight == NO_COLUMN;
    rows->style = find_style(table, &layout);
    size_t row = layout.first_row;
    while (row < table->rows.count && read_row(rows, table, &layout, row))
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
    struct table table;
    if (table_split(&table, text, &format, rows->request->path, rows->problems))
        read_rows(rows, &table);
    table_free(&table);
}
