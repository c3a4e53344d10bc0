#include "proto/base/writer_text.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "proto/base/memory.h"
#include "proto/base/text.h"

struct part {
    char *label; /* waits here until the part has a value; NULL inside a list */
    bool begun;
};

struct text_layout {
    FILE *file;
    struct part parts[DEEPEST_PART];
    int depth;       /* the open parts, without the result itself */
    int table_depth; /* the depth inside the open table, or 0 */
    size_t row_count;
    VECTOR(char *) headings;
    VECTOR(char *) cells;
};

static char *label_of(const char *key)
{
    char *label = mem_text(key);
    size_t length = strlen(label);
    if (length > 3 && strcmp(label + length - 3, "_ns") == 0)
        label[length - 3] = '\0';
    for (char *gap = strchr(label, '_'); gap; gap = strchr(gap, '_'))
        *gap = ' ';
    return label;
}

/* Prints the headings that are still owed, and indents a new line. */
static void begin_line(struct text_layout *layout)
{
    int column = 0;
    for (int i = 0; i < layout->depth; i++) {
        struct part *part = &layout->parts[i];
        if (part->begun)
            continue;
        part->begun = true;
        fprintf(layout->file, "%*s", 2 * i - column, "");
        if (part->label)
            fprintf(layout->file, "%s:\n", part->label);
        else
            fputs("- ", layout->file);
        column = part->label ? 0 : 2 * i + 2;
    }
    fprintf(layout->file, "%*s", 2 * layout->depth - column, "");
}

static size_t width_of(const char *text)
{
    size_t width = 0;
    for (; *text; text++)
        width += (*text & 0xc0) != 0x80;
    return width;
}

static void print_row(struct text_layout *layout, char *const *cells, const size_t *widths)
{
    begin_line(layout);
    for (size_t i = 0; i < layout->headings.count; i++) {
        text_print(layout->file, cells[i]);
        if (i + 1 < layout->headings.count)
            fprintf(layout->file, "%*s", (int)(widths[i] - width_of(cells[i]) + 2), "");
    }
    fputc('\n', layout->file);
}

static void print_table(struct text_layout *layout)
{
    size_t columns = layout->headings.count;
    size_t *widths = NEW(size_t, columns);
    for (size_t column = 0; column < columns; column++) {
        widths[column] = width_of(layout->headings.items[column]);
        for (size_t i = column; i < layout->cells.count; i += columns)
            if (width_of(layout->cells.items[i]) > widths[column])
                widths[column] = width_of(layout->cells.items[i]);
    }
    if (columns)
        print_row(layout, layout->headings.items, widths);
    for (size_t i = 0; columns && i + columns <= layout->cells.count; i += columns)
        print_row(layout, layout->cells.items + i, widths);
    free(widths);
    while (layout->headings.count)
        free(layout->headings.items[--layout->headings.count]);
    while (layout->cells.count)
        free(layout->cells.items[--layout->cells.count]);
}

/* A value without a key is an item of the list in the last cell. */
static void add_cell(struct text_layout *layout, const char *key, const char *value)
{
    if (key) {
        if (layout->row_count == 1)
            PUSH(layout->headings, label_of(key));
        PUSH(layout->cells, mem_text(value));
        return;
    }
    assert(layout->cells.count);
    char **cell = &layout->cells.items[layout->cells.count - 1];
    char *joined = mem_format("%s%s%s", *cell, **cell ? ", " : "", value);
    free(*cell);
    *cell = joined;
}

struct text_layout *layout_open(FILE *file)
{
    struct text_layout *layout = NEW(struct text_layout, 1);
    layout->file = file;
    return layout;
}

void layout_close(struct text_layout *layout)
{
    free(layout->headings.items);
    free(layout->cells.items);
    free(layout);
}

void layout_begin(struct text_layout *layout, const char *key, enum part_kind kind)
{
    if (layout->table_depth && layout->depth == layout->table_depth)
        layout->row_count++;
    else if (layout->table_depth)
        add_cell(layout, key, "");
    layout->parts[layout->depth++] = (struct part){key ? label_of(key) : NULL, false};
    if (kind == PART_TABLE) {
        layout->table_depth = layout->depth;
        layout->row_count = 0;
    }
}

void layout_end(struct text_layout *layout)
{
    if (layout->depth == layout->table_depth) {
        print_table(layout);
        layout->table_depth = 0;
    }
    free(layout->parts[--layout->depth].label);
}

void layout_value(struct text_layout *layout, const char *key, const char *value)
{
    if (layout->table_depth) {
        add_cell(layout, key, value);
        return;
    }
    begin_line(layout);
    if (key) {
        char *label = label_of(key);
        fprintf(layout->file, "%s: ", label);
        free(label);
    } else {
        fputs("- ", layout->file);
    }
    text_print(layout->file, value);
    fputc('\n', layout->file);
}
