/*
 * A network as it is written: a tree of texts, lists and mappings, each knowing its line. The YAML
 * reader, the importers and the generator build one; network_file.h and the writer take one.
 */
#pragma once

#include "compiler/input/problems.h"
#include "proto/base/nanos.h"

enum value_kind {
    VALUE_TEXT,
    VALUE_NULL, /* YAML's null; `text` is how it was spelt */
    VALUE_LIST,
    VALUE_MAPPING,
};

struct value {
    struct place place;
    enum value_kind kind;
    uint32_t count; /* of items */
    union {
        const char *text;
        const struct value *items; /* of a mapping: each key, which is text, and then its value */
    };
};

/* The value of a key, also one that YAML's `<<` merges in. NULL if there is none. */
const struct value *value_find(const struct value *mapping, const char *key);

/* Start it zeroed, and build it in the order in which it is written. */
struct document {
    struct place place; /* given to the values that are added next */
    VECTOR(struct value) pending;
    VECTOR(size_t) open; /* the lists and mappings among the pending values that have not ended */
    struct arena arena;
};

/* Values take a key inside a mapping, and NULL elsewhere. */
void document_begin(struct document *document, const char *key, enum value_kind kind);
void document_end(struct document *document);
void document_text(struct document *document, const char *key, const char *text);
void document_format(struct document *document, const char *key, const char *format, ...)
    PRINTF_LIKE(3);
void document_duration(struct document *document, const char *key, nanos duration);
void document_rate(struct document *document, const char *key, uint64_t rate_bps);
/* One text, with spaces between the words. */
void document_words(struct document *document, const char *key, const char *const *words,
                    size_t count);
/* Shares the value's parts. */
void document_add(struct document *document, const char *key, struct value value);
/* The value must be a text of this document. */
void document_replace_duration(struct document *document, const struct value *value,
                               nanos duration);

/* The value that was added or ended last: the root, once the document is whole. */
struct value *document_last(const struct document *document);
void document_free(struct document *document);
