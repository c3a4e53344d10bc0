/*
 * Writes one result as JSON or as text for a person, so that the two cannot drift apart.
 *
 * The result is an object. Values take a key inside an object and NULL inside a list. In text, a
 * key loses its underscores and a final "_ns", nested parts are indented, a table's objects become
 * aligned rows, and empty lists and tables are left out.
 */
#pragma once

#include <stdbool.h>
#include <stdio.h>

#include "proto/base/nanos.h"

enum writer_format {
    WRITER_TEXT,
    WRITER_JSON,
};

struct writer;

struct writer *writer_open(FILE *file, enum writer_format format);
/* Ends the result. The caller checks the file for errors. */
void writer_close(struct writer *writer);

void writer_object(struct writer *writer, const char *key);
void writer_list(struct writer *writer, const char *key);
/* A whole list, which needs no writer_end. */
void writer_texts(struct writer *writer, const char *key, const char *const *texts, size_t count);
/* A list of objects that all have the same keys, and only plain values or lists of them. */
void writer_table(struct writer *writer, const char *key);
/* Ends the innermost object, list or table. */
void writer_end(struct writer *writer);

/* NULL text is null. */
void writer_text(struct writer *writer, const char *key, const char *text);
void writer_integer(struct writer *writer, const char *key, int64_t value);
void writer_bool(struct writer *writer, const char *key, bool value);
void writer_null(struct writer *writer, const char *key);
/* Nanoseconds in JSON, so the key ends in "_ns"; with a unit in text. */
void writer_duration(struct writer *writer, const char *key, nanos duration);
/* Null unless it is known. */
void writer_duration_if(struct writer *writer, const char *key, bool known, nanos duration);
/* Exactly value / scale, where scale is a power of ten. */
void writer_decimal(struct writer *writer, const char *key, int64_t value, int64_t scale);
/* From 0 to 1 in JSON, a percentage in text. NAN is null. */
void writer_fraction(struct writer *writer, const char *key, double fraction);
