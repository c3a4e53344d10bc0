#include "compiler/input/delay_columns.h"

#include <string.h>

#include "compiler/input/record.h"

/* What a heading says of its column. Of the last three, the later is the surer sign of delays. */
enum column_role {
    ROLE_UNKNOWN,
    ROLE_OTHER, /* a packet's number, a time stamp, or another quantity */
    ROLE_CUMULATIVE,
    ROLE_WEIGHT,
    ROLE_UPPER_EDGE,
    ROLE_CENTRE,
    ROLE_SOME_TIME,
    ROLE_DELAY,
    ROLE_LOWER_EDGE,
    ROLE_COUNT,
};

struct role_columns {
    size_t count[ROLE_COUNT], first[ROLE_COUNT];
};

bool cell_is_datum(const char *cell)
{
    struct number number;
    struct error error;
    return number_read(cell, (struct number_style){MARK_DECIMAL, MARK_DECIMAL}, &number, &error) &&
           (!*number.unit || strcmp(number.unit, "%") == 0 || time_unit(number.unit));
}

size_t row_count_data(const struct table *table, size_t row)
{
    size_t count = 0;
    for (size_t i = 0; i < table->rows.items[row].count; i++)
        count += cell_is_datum(table_cell(table, row, i));
    return count;
}

static enum column_role role_of(const struct heading *heading)
{
    const char *name = heading->name;
    if (name_mentions(name, WORDS("cumul", "cdf", "percentile", "quantile")))
        return ROLE_CUMULATIVE;
    if (name_mentions(name,
                      WORDS("seq", "index", "counter", "stamp", "epoch", "jitter", "variation",
                            "size", "bytes", "length", "loss", "lost", "throughput", "bandwidth",
                            "rssi", "rsrp", "snr", "sinr", "width")) ||
        word_is_among(WORDS("id", "no", "nr", "idx", "ttl", "packet", "frame", "sample", "packetid",
                            "packetno", "packetnumber", "framenumber", "binnumber", "date"),
                      name))
        return ROLE_OTHER;
    if (name_mentions(name, WORDS("count", "weight", "freq", "prob", "share", "fraction", "percent",
                                  "samples", "numberof", "occurrence", "density", "pdf", "pmf")) ||
        word_is_among(WORDS("n", "hits", "packets", "frames"), name))
        return ROLE_WEIGHT;
    if (name_mentions(name, WORDS("upper", "high", "right", "binend", "binmax")) ||
        word_is_among(WORDS("to", "end", "max", "le"), name))
        return ROLE_UPPER_EDGE;
    if (name_mentions(name, WORDS("centre", "center", "midpoint")))
        return ROLE_CENTRE;
    if (name_mentions(name, WORDS("lower", "left", "binlow", "binstart", "binmin")) ||
        word_is_among(WORDS("low", "from", "start", "min"), name))
        return ROLE_LOWER_EDGE;
    if (name_mentions(name, WORDS("delay", "latenc", "edge", "rtt", "owd", "roundtrip", "transit")))
        return ROLE_DELAY;
    return time_unit(heading->unit) || name_mentions(name, WORDS("bin", "bucket")) ? ROLE_SOME_TIME
                                                                                   : ROLE_UNKNOWN;
}

static struct role_columns read_roles(const struct table *table, size_t first_row)
{
    struct role_columns roles = {0};
    for (size_t i = table->rows.items[first_row].count; i--;) {
        if (!cell_is_datum(table_cell(table, first_row, i)))
            continue;
        struct heading heading = heading_read(table_cell(table, first_row - 1, i));
        enum column_role role = role_of(&heading);
        roles.count[role]++;
        roles.first[role] = i;
    }
    return roles;
}

/* A histogram's last row only closes its last bin. */
static bool ends_with_zero(const struct table *table, size_t column)
{
    const char *cell = table_cell(table, table->rows.count - 1, column);
    return !cell[strspn(cell, "0.,eE+-% ")];
}

/* The first number is the delay, and the second its weight. */
static void choose_by_order(const struct table *table, struct delay_columns *columns)
{
    size_t weight = columns->weight;
    columns->delay = NO_COLUMN;
    for (size_t i = 0; i < table->rows.items[columns->first_row].count; i++)
        if (i != weight && cell_is_datum(table_cell(table, columns->first_row, i)))
            *(columns->delay == NO_COLUMN ? &columns->delay : &columns->weight) = i;
}

#define HEAD_THEM "head them 'delay' and, in a histogram, 'count'"

/* Returns what is wrong with the headings, or NULL. */
static const char *choose_by_heading(const struct table *table, struct delay_columns *columns)
{
    struct role_columns roles = read_roles(table, columns->first_row);
    const size_t *count = roles.count;
    enum column_role role = ROLE_LOWER_EDGE;
    while (role > ROLE_SOME_TIME && !count[role])
        role--;
    columns->delay = count[role] ? roles.first[role] : NO_COLUMN;
    columns->weight = count[ROLE_WEIGHT] ? roles.first[ROLE_WEIGHT] : NO_COLUMN;
    columns->upper_edge = count[ROLE_UPPER_EDGE] ? roles.first[ROLE_UPPER_EDGE] : NO_COLUMN;
    bool has_bins = count[ROLE_UPPER_EDGE] || count[ROLE_CENTRE];
    if (count[role] > 1)
        return "several columns could hold the delays; keep one of them";
    if (count[ROLE_CUMULATIVE] && !count[ROLE_WEIGHT])
        return "cumulative shares and percentiles are not read; give each bin's own 'count', or "
               "the single delays";
    if (count[role] && count[ROLE_WEIGHT])
        return NULL;
    if (has_bins)
        return "a histogram needs columns headed 'lower edge' and 'count'";
    /* Delays beside a packet's number or a time stamp are a list. */
    bool sure = role == ROLE_DELAY ||
                (count[role] && role == ROLE_SOME_TIME && !count[ROLE_UNKNOWN] && columns->delay);
    if ((sure && (columns->delay || !count[ROLE_UNKNOWN])) ||
        (count[role] && columns->numbers == 1))
        return NULL;
    if (count[ROLE_OTHER] || columns->numbers > 2 || count[ROLE_WEIGHT] == columns->numbers)
        return "it is unclear which columns to read; " HEAD_THEM;
    choose_by_order(table, columns);
    bool plain =
        columns->numbers == 1 || count[ROLE_WEIGHT] || ends_with_zero(table, columns->weight);
    return plain ? NULL : "it is unclear what the columns hold; " HEAD_THEM;
}

static enum weight_kind weight_kind_of(const char *text)
{
    struct heading heading = heading_read(text);
    if (name_mentions(heading.name, WORDS("density", "pdf")))
        return WEIGHTS_DENSITY;
    bool shares = name_mentions(heading.name, WORDS("prob", "share", "fraction", "percent", "pmf"));
    return shares ? WEIGHTS_SHARES : WEIGHTS_ANY;
}

static void refuse_headings(const struct table *table, size_t header, const char *flaw,
                            struct problems *problems)
{
    char found[300] = "";
    size_t length = 0;
    for (size_t i = 0; i < table->rows.items[header].count && length < sizeof found; i++)
        if (*table_cell(table, header, i))
            length += (size_t)snprintf(found + length, sizeof found - length, "%s'%.40s'",
                                       length ? ", " : "", table_cell(table, header, i));
    problem(problems, table_place(table, header), "%s (the headings are %s)", flaw, found);
}

static bool has_header(const struct table *table, size_t first_row)
{
    if (!first_row)
        return false;
    size_t headings = table->rows.items[first_row - 1].count,
           cells = table->rows.items[first_row].count;
    /* A title of several words only looks like a header where blanks part the columns. */
    return table->separator == ' ' ? headings == cells : (headings > 1) == (cells > 1);
}

bool delay_columns_choose(const struct table *table, struct delay_columns *columns,
                          struct problems *problems)
{
    size_t first = columns->first_row;
    *columns = (struct delay_columns){first,
                                      row_count_data(table, first),
                                      has_header(table, first),
                                      NO_COLUMN,
                                      NO_COLUMN,
                                      NO_COLUMN,
                                      WEIGHTS_ANY};
    if (!columns->numbers ||
        (first + 1 < table->rows.count && columns->numbers < row_count_data(table, first + 1))) {
        problem(problems, table_place(table, first),
                "the row lacks a number; if it is a title, begin it with #");
        return false;
    }
    if (!columns->has_header && columns->numbers > 2) {
        problem(problems, table_place(table, first),
                "it is unclear which columns to read; " HEAD_THEM);
        return false;
    }
    if (!columns->has_header) {
        choose_by_order(table, columns);
        return true;
    }
    const char *flaw = choose_by_heading(table, columns);
    if (flaw)
        refuse_headings(table, first - 1, flaw, problems);
    columns->weight_kind = weight_kind_of(table_cell(table, first - 1, columns->weight));
    return !flaw;
}
