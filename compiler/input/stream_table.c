/* A table of streams: finds its header, and hands each row on as if it were a mapping. */
#include <stdlib.h>
#include <string.h>

#include "compiler/input/limits.h"
#include "compiler/input/number_style.h"
#include "compiler/input/reading.h"
#include "compiler/input/stream_headings.h"

enum {
    MOST_TITLE_ROWS = 50
};

/* What a column's cells may hold, and so which units its heading may state. */
enum content {
    HOLDS_TEXT,
    HOLDS_COUNT,
    HOLDS_TIME,
    HOLDS_SIZES,
    HOLDS_SHARE,
};

struct table_column {
    const char *key;
    size_t index;
    enum content content;
    struct heading heading;
    char with_unit[96]; /* the current row's cell */
};

struct stream_table {
    struct reading *reading;
    struct table table;
    size_t header, first_row;
    struct table_column columns[STREAM_KEYS];
    size_t column_count;
    struct number_style style;
};

static enum content content_of(const char *key)
{
    if (word_is_among(WORDS("period", "max_latency", "max_transit", "max_jitter", "earliest_offset",
                            "latest_offset", "compute"),
                      key))
        return HOLDS_TIME;
    if (word_is_among(WORDS("size", "min_size"), key))
        return HOLDS_SIZES;
    if (word_is_among(WORDS("gamma", "reliability"), key))
        return HOLDS_SHARE;
    return word_is_among(WORDS("frames", "priority", "vlan", "pcp", "redundancy"), key)
               ? HOLDS_COUNT
               : HOLDS_TEXT;
}

static struct heading_key key_in_cell(const struct table *table, size_t row, size_t column)
{
    struct heading heading = heading_read(table_cell(table, row, column));
    return heading_known_key(&heading);
}

static enum content content_of_cell(const struct table *table, size_t row, size_t column)
{
    const char *key = key_in_cell(table, row, column).key;
    return key ? content_of(key) : HOLDS_TEXT;
}

/* The row that names the most keys; those above it are a title. */
static size_t find_header(const struct table *table, size_t *known)
{
    size_t header = 0;
    *known = 0;
    for (size_t row = 0; row < table->rows.count && row < MOST_TITLE_ROWS; row++) {
        size_t count = 0;
        for (size_t i = 0; i < table->rows.items[row].count; i++)
            count += key_in_cell(table, row, i).key != NULL;
        if (count > *known) {
            *known = count;
            header = row;
        }
        if (count >= stream_shape.required)
            break;
    }
    return header;
}

static size_t header_fit(const struct table *sample)
{
    size_t known;
    find_header(sample, &known);
    return known;
}

static const struct table_column *column_of(const struct stream_table *streams, const char *key)
{
    for (size_t i = 0; i < streams->column_count; i++)
        if (streams->columns[i].key == key)
            return &streams->columns[i];
    return NULL;
}

/* On other columns, what stands in brackets is a remark. */
static bool unit_suits(const struct table_column *column)
{
    const char *unit = column->heading.unit;
    if (column->content == HOLDS_TIME)
        return !*unit || time_unit(unit) ||
               (strcmp(column->key, "period") == 0 && word_is_among(WORDS("Hz", "kHz"), unit));
    return column->content != HOLDS_SIZES || is_byte_unit(unit);
}

/* Cells of a title do not count. */
static bool column_is_empty(const struct stream_table *streams, size_t index)
{
    uint32_t above = 0;
    for (size_t row = 0; row < streams->header; row++)
        above += *table_cell(&streams->table, row, index) != '\0';
    return streams->table.filled[index] == above;
}

/* Some tables give their units in a row of their own, below the header. */
static bool has_units_row(const struct stream_table *streams)
{
    const struct table *table = &streams->table;
    for (size_t i = 0;
         streams->header + 1 < table->rows.count && i < table->rows.items[streams->header].count;
         i++)
        if (content_of_cell(table, streams->header, i) == HOLDS_TIME &&
            *table_cell(table, streams->header + 1, i))
            return time_unit(heading_of_unit(table_cell(table, streams->header + 1, i)).unit);
    return false;
}

static bool header_names(const struct stream_table *streams, const char *key,
                         enum heading_match least)
{
    for (size_t i = 0; i < streams->table.rows.items[streams->header].count; i++)
        if (key_in_cell(&streams->table, streams->header, i).key == key &&
            key_in_cell(&streams->table, streams->header, i).match >= least)
            return true;
    return false;
}

/* The key whose values the column holds, or NULL if it is not to be read. */
static const char *choose_key(const struct stream_table *streams, size_t index,
                              const struct heading *heading)
{
    struct problems *problems = streams->reading->problems;
    struct place place = table_place(&streams->table, streams->header);
    const char *text = table_cell(&streams->table, streams->header, index);
    struct heading_key found = heading_likely_key(heading);
    bool taken = found.key && (column_of(streams, found.key) ||
                               header_names(streams, found.key, found.match + 1));
    /* Beside its key, a column such as "id" or "payload" is a remark. A second bound is not. */
    bool remark = taken && found.match != HEADING_EXACT && strncmp(found.key, "max_", 4) != 0;
    if (!found.key || remark) {
        if (*text)
            problem_warning(problems, place, "the column '%.80s' is unknown, and ignored", text);
        else if (!column_is_empty(streams, index))
            problem_warning(problems, place, "column %zu has no heading, and is ignored",
                            index + 1);
    } else if (found.match == HEADING_NEAR) {
        problem(problems, place, "unknown column '%.80s'; did you mean '%s'?", text, found.key);
    } else if (taken) {
        problem(problems, place, "the column '%s' is there twice", found.key);
    } else if (found.match == HEADING_SYNONYM) {
        problem_warning(problems, place, "the column '%.80s' is read as '%s'", text, found.key);
    }
    /* A misspelt column is read too, so that the same run finds the errors in it. */
    return taken ? NULL : found.key;
}

static void read_heading(struct stream_table *streams, size_t index)
{
    struct problems *problems = streams->reading->problems;
    struct place place = table_place(&streams->table, streams->header);
    const char *text = table_cell(&streams->table, streams->header, index);
    struct table_column column = {.index = index, .heading = heading_read(text)};
    if (!*column.heading.unit && streams->first_row > streams->header + 1)
        memcpy(column.heading.unit,
               heading_of_unit(table_cell(&streams->table, streams->header + 1, index)).unit,
               sizeof column.heading.unit);
    if (!(column.key = choose_key(streams, index, &column.heading)))
        return;
    /* A heading's unit is in lower case. */
    char *hertz = strstr(column.heading.unit, "hz");
    if (hertz)
        *hertz = 'H';
    column.content = content_of(column.key);
    if (!unit_suits(&column))
        problem(problems, place, "the column '%.80s' has the unknown unit '%s'; use %s", text,
                column.heading.unit, column.content == HOLDS_TIME ? "ns, us, ms or s" : "bytes");
    if (column.content != HOLDS_TIME &&
        (column.content != HOLDS_SHARE || strcmp(column.heading.unit, "%") != 0))
        column.heading.unit[0] = '\0';
    streams->columns[streams->column_count++] = column;
}

static bool read_header(struct stream_table *streams)
{
    const struct table *table = &streams->table;
    struct problems *problems = streams->reading->problems;
    size_t known;
    streams->header = find_header(table, &known);
    if (!known) {
        problem(problems, (struct place){table->file, 1},
                "the table has no header that names the columns name, talker, listener, period "
                "and size");
        return false;
    }
    streams->first_row = streams->header + 1 + has_units_row(streams);
    if (table->rows.count - streams->first_row > MOST_STREAMS) {
        problem(problems, table_place(table, streams->first_row + MOST_STREAMS),
                "the table passes the limit of %d streams", MOST_STREAMS);
        return false;
    }
    for (size_t i = 0; i < table->rows.items[streams->header].width; i++)
        read_heading(streams, i);
    bool complete = true;
    for (size_t i = 0; i < stream_shape.required; i++) {
        if (!column_of(streams, stream_shape.keys[i])) {
            problem(problems, table_place(table, streams->header), "the column '%s' is missing",
                    stream_shape.keys[i]);
            complete = false;
        }
    }
    return complete;
}

static struct number_style find_style(const struct stream_table *streams)
{
    const struct table *table = &streams->table;
    struct number_evidence evidence = {0};
    for (size_t i = 0; i < streams->column_count; i++) {
        const struct table_column *column = &streams->columns[i];
        if (column->content != HOLDS_TEXT)
            evidence_gather(&evidence, table, streams->first_row, column->index,
                            column->content == HOLDS_SIZES   ? FRAME_SIZES
                            : column->content == HOLDS_SHARE ? SHARES
                                                             : SPREADSHEET_NUMBERS);
    }
    return evidence_style(&evidence, table->separator, false);
}

/* A space parts the sizes of a burst, but in many countries also thousands. */
static void check_sizes(const struct stream_table *streams, const char *cell, struct place place)
{
    bool suspect = cell[0] == '1' || (streams->table.separator != ',' && cell[0] > '1');
    if (suspect && cell[1] == ' ' && strspn(cell + 2, "0123456789") == 3 && !cell[5])
        problem(streams->reading->problems, place,
                "size: '%s' is ambiguous: write %c%s for one frame, or %cB %sB for two", cell,
                cell[0], cell + 2, cell[0], cell + 2);
}

static const char *with_unit(struct table_column *column, const char *cell)
{
    size_t length = strlen(cell);
    if (!*column->heading.unit || !length || cell[length - 1] < '0' || cell[length - 1] > '9' ||
        length + sizeof column->heading.unit > sizeof column->with_unit)
        return cell;
    stpcpy(stpcpy(column->with_unit, cell), column->heading.unit);
    return column->with_unit;
}

/* A comment, or the header again, as where two tables were joined. */
static bool is_no_stream(const struct stream_table *streams, size_t row)
{
    const struct table *table = &streams->table;
    if (table->rows.items[row].count == 1 && *table_cell(table, row, 0) == '#')
        return true;
    for (size_t i = 0; i < table->rows.items[streams->header].count; i++)
        if (strcmp(table_cell(table, row, i), table_cell(table, streams->header, i)) != 0)
            return false;
    return true;
}

/* False once it is no use to read more. */
static bool read_row(struct stream_table *streams, size_t row)
{
    const struct table *table = &streams->table;
    struct problems *problems = streams->reading->problems;
    struct place place = table_place(table, row);
    uint32_t cells = table->rows.items[row].count, width = table->rows.items[streams->header].width;
    if (cells > width) {
        problem(problems, place,
                "the row has %u cells, but the header only %u; put a value that holds a '%c' in "
                "quotation marks",
                cells, width, table->separator);
        return !problems_overflow(problems);
    }
    if (strncmp(table_cell(table, row, 0), "# ", 2) == 0)
        problem_warning(problems, place, "this row is read as a stream; a comment has one cell");
    struct value items[2 * STREAM_KEYS];
    struct value mapping = {.place = place, .kind = VALUE_MAPPING, .items = items};
    for (size_t i = 0; i < streams->column_count; i++) {
        struct table_column *column = &streams->columns[i];
        const char *cell = table_cell(table, row, column->index);
        if (column->content == HOLDS_SIZES)
            check_sizes(streams, cell, place);
        items[mapping.count++] = (struct value){.place = place, .text = column->key};
        items[mapping.count++] = (struct value){.place = place, .text = with_unit(column, cell)};
    }
    struct record record;
    record_open(&record, problems, &mapping, &stream_shape);
    record.style = streams->style;
    return read_stream(streams->reading, &record);
}

void read_stream_table(struct reading *reading, const char *path, struct place named_at)
{
    static const struct table_format format = {.separators = ",;\t|", .fit = header_fit};
    char *text = text_file_read(reading->input, path, named_at);
    struct stream_table streams = {.reading = reading};
    if (text && table_split(&streams.table, text, &format, path, reading->problems) &&
        read_header(&streams)) {
        streams.style = find_style(&streams);
        for (size_t row = streams.first_row; row < streams.table.rows.count; row++)
            if (!is_no_stream(&streams, row) && !read_row(&streams, row))
                break;
    }
    table_free(&streams.table);
    free(text);
}
