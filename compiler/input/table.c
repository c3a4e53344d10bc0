#include "compiler/input/table.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "compiler/input/number.h"
#include "compiler/input/text_file.h"

enum {
    SAMPLE_BYTES = 16 * 1024
};

struct splitter {
    struct table *table;
    char *next;
    uint32_t line;
    bool comments;
    struct error error; /* its line is `line` */
};

static bool ends_cell(const struct splitter *splitter, char letter)
{
    char separator = splitter->table->separator;
    return letter == separator || letter == '\n' || !letter || (separator == ' ' && letter == '\t');
}

static void skip_blanks(struct splitter *splitter)
{
    while (*splitter->next == ' ' ||
           (*splitter->next == '\t' && splitter->table->separator != '\t'))
        splitter->next++;
}

/* Moves the text between quotes to `to`, and returns its end; NULL if the quotes never close. */
static char *unquote(struct splitter *splitter, char *to)
{
    uint32_t lines = 0;
    for (char *from = splitter->next + 1; *from; from++) {
        if (*from == '"' && *++from != '"') {
            splitter->next = from;
            splitter->line += lines;
            return to;
        }
        lines += *from == '\n';
        *to++ = *from;
    }
    return NULL;
}

/* `ending` is the character that ended the cell. */
static bool split_cell(struct splitter *splitter, char **cell, char *ending)
{
    skip_blanks(splitter);
    char *start = splitter->next, *end = start;
    if (*start == '"' && !(end = unquote(splitter, start)))
        return fail(&splitter->error, STATUS_BAD_INPUT, "a quotation mark is never closed");
    while (!ends_cell(splitter, *splitter->next))
        *end++ = *splitter->next++;
    *ending = *splitter->next;
    splitter->next += *ending != '\0';
    *end = '\0';
    if (end - start > LONGEST_VALUE)
        return fail(&splitter->error, STATUS_BAD_INPUT,
                    "a cell is longer than the limit of %d bytes", LONGEST_VALUE);
    *cell = text_trim(start);
    return true;
}

static bool split_row(struct splitter *splitter)
{
    struct table *table = splitter->table;
    struct table_row row = {.line = splitter->line, .first = (uint32_t)table->cells.count};
    char *cell, ending = *splitter->next;
    for (uint32_t column = 0; ending && (!column || ending != '\n'); column++) {
        if (!split_cell(splitter, &cell, &ending))
            return false;
        if (*cell && column >= MOST_COLUMNS)
            return fail(&splitter->error, STATUS_BAD_INPUT,
                        "the row has more than the limit of %d columns", MOST_COLUMNS);
        if (column < MOST_COLUMNS)
            PUSH(table->cells, cell);
        if (*cell) {
            row.count = column + 1;
            table->filled[column]++;
        }
    }
    row.width = (uint32_t)table->cells.count - row.first;
    table->cells.count = row.first + row.count;
    if (row.count)
        PUSH(table->rows, row);
    if (table->rows.count > MOST_ROWS || table->cells.count > MOST_CELLS)
        return fail(&splitter->error, STATUS_BAD_INPUT,
                    "the table passes the limit of %d rows or %d cells", MOST_ROWS, MOST_CELLS);
    splitter->line++;
    return true;
}

/* A spreadsheet's #DIV/0! or #N/A is a cell that went wrong. */
static bool is_comment(const char *line)
{
    size_t code = *line == '#' ? 1 + strspn(line + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0") : 0;
    return code && (code == 1 || (line[code] != '!' && line[code] != '?')) &&
           strncmp(line, "#N/A", 4) != 0;
}

static bool split_rows(struct splitter *splitter)
{
    while (*splitter->next) {
        skip_blanks(splitter);
        if (splitter->comments && is_comment(splitter->next))
            splitter->next += strcspn(splitter->next, "\n");
        if (!split_row(splitter))
            return false;
    }
    return true;
}

static char best_separator(const char *text, const struct table_format *format)
{
    char best = format->separators[0];
    size_t best_fit = 0, size = strnlen(text, SAMPLE_BYTES);
    for (const char *separator = format->separators; *separator; separator++) {
        char *copy = mem_copy(text, size + 1, 1);
        copy[size] = '\0';
        struct table sample = {.separator = *separator};
        struct splitter splitter = {.table = &sample, .next = copy, .comments = format->comments};
        /* The rows before a fault are still a sample. */
        split_rows(&splitter);
        size_t fit = format->fit(&sample);
        if (fit > best_fit) {
            best_fit = fit;
            best = *separator;
        }
        table_free(&sample);
        free(copy);
    }
    return best;
}

bool table_split(struct table *table, char *text, const struct table_format *format,
                 const char *file, struct problems *problems)
{
    *table = (struct table){.file = file};
    struct splitter splitter = {
        .table = table, .next = text, .line = 1, .comments = format->comments};
    const char *declared = text + (*text == '"');
    if (strncasecmp(declared, "sep=", 4) == 0 && declared[4] > 0 && declared[4] != '\n') {
        table->separator = declared[4];
        splitter.next += strcspn(text, "\n");
    } else {
        table->separator = best_separator(text, format);
    }
    if (split_rows(&splitter))
        return true;
    problem_from(problems, (struct place){file, splitter.line}, &splitter.error);
    return false;
}

void table_free(struct table *table)
{
    free(table->rows.items);
    free(table->cells.items);
}

const char *table_cell(const struct table *table, size_t row, size_t column)
{
    const struct table_row *cells = &table->rows.items[row];
    return column < cells->count ? table->cells.items[cells->first + column] : "";
}

struct place table_place(const struct table *table, size_t row)
{
    return (struct place){table->file, table->rows.items[row].line};
}

/* Where a unit that has no brackets begins, or NULL. */
static char *find_bare_unit(char *heading)
{
    char *word = heading + strlen(heading);
    while (word > heading && !strchr(" _/,\n", word[-1]))
        word--;
    bool is_unit = time_unit(word) || strcasecmp(word, "bytes") == 0 ||
                   strcasecmp(word, "hz") == 0 || strcmp(word, "%") == 0;
    return word > heading && is_unit ? word : NULL;
}

/* Makes "delay Us" of "delayUs". `heading` has room for one more letter. */
static void part_last_word(char *heading)
{
    size_t length = strlen(heading), start = length;
    while (start && islower((unsigned char)heading[start - 1]))
        start--;
    if (start < 2 || !isupper((unsigned char)heading[start - 1]) ||
        !islower((unsigned char)heading[start - 2]) || !time_unit(heading + start - 1))
        return;
    memmove(heading + start, heading + start - 1, length - start + 2);
    heading[start - 1] = ' ';
}

bool name_mentions(const char *name, const char *const *words)
{
    while (*words && !strstr(name, *words))
        words++;
    return *words;
}

struct heading heading_read(const char *text)
{
    struct heading heading = {"", ""};
    char copy[sizeof heading.name];
    snprintf(copy, sizeof copy - 1, "%s", text);
    part_last_word(copy);
    char *bracket = strpbrk(copy, "(["), *unit = bracket ? bracket + 1 : find_bare_unit(copy);
    if (unit) {
        unit[-1] = unit[strcspn(unit, ")]")] = '\0';
        if (!bracket && unit - copy > 4 && strcasecmp(unit - 4, " in") == 0)
            unit[-4] = '\0';
        unit = text_trim(unit);
        snprintf(heading.unit, sizeof heading.unit, "%s",
                 strncasecmp(unit, "in ", 3) == 0 ? unit + 3 : unit);
        /* In capitals, the micro sign becomes a Greek mu. */
        if (strcmp(heading.unit, "\u039cS") == 0)
            strcpy(heading.unit, "us");
        for (char *letter = heading.unit; *letter; letter++)
            *letter = (char)tolower((unsigned char)*letter);
    }
    char *end = heading.name;
    for (const char *letter = copy; *letter; letter++) {
        size_t blank = text_blank_size(letter);
        if (blank)
            letter += blank - 1;
        else if (isalnum((unsigned char)*letter) || (unsigned char)*letter >= 0x80)
            *end++ = (char)tolower((unsigned char)*letter);
    }
    return heading;
}

struct heading heading_of_unit(const char *text)
{
    char bracketed[32];
    snprintf(bracketed, sizeof bracketed, "(%s", text + strspn(text, "([-"));
    return heading_read(bracketed);
}
