#include "proto/base/writer.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

#include "proto/base/memory.h"
#include "proto/base/quantity.h"
#include "proto/base/text.h"
#include "proto/base/writer_text.h"

/* JSON breaks lines only this far in, which keeps large files compact and still easy to search. */
enum {
    DEEPEST_LINE_BREAK = 2
};

struct writer {
    FILE *file;
    struct text_layout *layout; /* NULL for JSON */
    char closers[DEEPEST_PART];
    int depth;
    bool part_is_empty;
};

static void put_plain(FILE *file, const char *text)
{
    for (; *text; text++)
        putc_unlocked(*text, file);
}

static void put_string(FILE *file, const char *text)
{
    putc_unlocked('"', file);
    while (*text) {
        size_t size = text_character_size(text);
        if (*text == '"' || *text == '\\')
            putc_unlocked('\\', file);
        /* An escaped '<' cannot end the script element of a page that embeds the JSON. */
        if (!size)
            fputs("\\ufffd", file);
        else if ((unsigned char)*text < ' ' || *text == '<')
            fprintf(file, "\\u%04x", (unsigned)*text);
        else
            for (size_t i = 0; i < size; i++)
                putc_unlocked(text[i], file);
        text += size ? size : 1;
    }
    putc_unlocked('"', file);
}

static void put_key(struct writer *writer, const char *key)
{
    if (!writer->part_is_empty)
        putc_unlocked(',', writer->file);
    if (writer->depth <= DEEPEST_LINE_BREAK)
        fprintf(writer->file, "\n%*s", writer->depth, "");
    else if (!writer->part_is_empty)
        putc_unlocked(' ', writer->file);
    writer->part_is_empty = false;
    if (key) {
        put_string(writer->file, key);
        put_plain(writer->file, ": ");
    }
}

static void put_value(struct writer *writer, const char *key, const char *json, const char *text)
{
    if (writer->layout) {
        layout_value(writer->layout, key, text);
    } else {
        put_key(writer, key);
        put_plain(writer->file, json);
    }
}

static void begin_part(struct writer *writer, const char *key, enum part_kind kind)
{
    assert(writer->depth < DEEPEST_PART);
    if (writer->layout)
        layout_begin(writer->layout, key, kind);
    else
        put_value(writer, key, kind == PART_OBJECT ? "{" : "[", NULL);
    writer->closers[writer->depth++] = kind == PART_OBJECT ? '}' : ']';
    writer->part_is_empty = true;
}

struct writer *writer_open(FILE *file, enum writer_format format)
{
    struct writer *writer = NEW(struct writer, 1);
    *writer = (struct writer){.file = file, .depth = 1, .part_is_empty = true};
    if (format == WRITER_TEXT)
        writer->layout = layout_open(file);
    else
        fputc('{', file);
    return writer;
}

void writer_close(struct writer *writer)
{
    assert(writer->depth == 1);
    if (writer->layout)
        layout_close(writer->layout);
    else
        fputs("\n}\n", writer->file);
    free(writer);
}

void writer_object(struct writer *writer, const char *key)
{
    begin_part(writer, key, PART_OBJECT);
}

void writer_list(struct writer *writer, const char *key)
{
    begin_part(writer, key, PART_LIST);
}

void writer_texts(struct writer *writer, const char *key, const char *const *texts, size_t count)
{
    writer_list(writer, key);
    for (size_t i = 0; i < count; i++)
        writer_text(writer, NULL, texts[i]);
    writer_end(writer);
}

void writer_table(struct writer *writer, const char *key)
{
    begin_part(writer, key, PART_TABLE);
}

void writer_end(struct writer *writer)
{
    assert(writer->depth > 1);
    writer->depth--;
    if (writer->layout) {
        layout_end(writer->layout);
        return;
    }
    if (writer->depth < DEEPEST_LINE_BREAK && !writer->part_is_empty)
        fprintf(writer->file, "\n%*s", writer->depth, "");
    putc_unlocked(writer->closers[writer->depth], writer->file);
    writer->part_is_empty = false;
}

void writer_text(struct writer *writer, const char *key, const char *text)
{
    if (!text) {
        writer_null(writer, key);
    } else if (writer->layout) {
        layout_value(writer->layout, key, text);
    } else {
        put_key(writer, key);
        put_string(writer->file, text);
    }
}

void writer_integer(struct writer *writer, const char *key, int64_t value)
{
    writer_decimal(writer, key, value, 1);
}

void writer_bool(struct writer *writer, const char *key, bool value)
{
    put_value(writer, key, value ? "true" : "false", value ? "yes" : "no");
}

void writer_null(struct writer *writer, const char *key)
{
    put_value(writer, key, "null", "-");
}

void writer_duration(struct writer *writer, const char *key, nanos duration)
{
    if (writer->layout)
        layout_value(writer->layout, key, format_duration(duration).text);
    else
        writer_integer(writer, key, duration);
}

void writer_duration_if(struct writer *writer, const char *key, bool known, nanos duration)
{
    if (known)
        writer_duration(writer, key, duration);
    else
        writer_null(writer, key);
}

void writer_decimal(struct writer *writer, const char *key, int64_t value, int64_t scale)
{
    const struct formatted number = format_decimal(value, scale);
    put_value(writer, key, number.text, number.text);
}

void writer_fraction(struct writer *writer, const char *key, double fraction)
{
    if (isnan(fraction)) {
        writer_null(writer, key);
        return;
    }
    char number[32];
    snprintf(number, sizeof number, "%.12g", fraction);
    put_value(writer, key, number, format_percent(fraction).text);
}
