/*
 * A mapping with known keys, read as typed values. What is wrong becomes a problem, and reading
 * goes on. Each getter returns true if the key is there and sound, and else leaves the result
 * alone, so the caller sets defaults first.
 */
#pragma once

#include "compiler/input/document.h"
#include "compiler/input/number.h"
#include "proto/base/quantity.h"

struct shape {
    const char *what;        /* "a node" */
    const char *const *keys; /* ends with NULL */
    size_t required;         /* how many of the first keys */
};

#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* Where a word stands among some that end with NULL; that of the NULL if it is not there. */
size_t word_index(const char *const *words, const char *word);
/* Whether it is one of them, in any case of letters. */
bool word_is_among(const char *const *words, const char *word);

struct record {
    struct problems *problems;
    const struct shape *shape;
    const struct value *value;
    struct number_style style;
    bool tolerant; /* of unknown keys */
};

/* Reports keys that are unknown, repeated or missing. False only if the value is no mapping. */
bool record_open(struct record *record, struct problems *problems, const struct value *value,
                 const struct shape *shape);

/* The same for a record that the caller has filled in. */
bool record_check(const struct record *record);

/* NULL if the key is absent, empty or null. */
const struct value *record_value(const struct record *record, const char *key);
/* Of the key if it is there, else of the record. */
struct place record_place(const struct record *record, const char *key);
/* Reports "KEY: ..." at the key's line. */
void record_problem(const struct record *record, const char *key, const char *format, ...)
    PRINTF_LIKE(3);

/* These return NULL in place of false. */
const char *record_text(const struct record *record, const char *key);
/* Text that fits a bundle. */
const char *record_name(const struct record *record, const char *key);
const struct value *record_list(const struct record *record, const char *key, uint32_t most);

bool record_duration(const struct record *record, const char *key, nanos *duration);
bool record_positive_duration(const struct record *record, const char *key, nanos *duration);
bool record_rate(const struct record *record, const char *key, uint64_t *rate_bps);
bool record_share(const struct record *record, const char *key, share *value);
bool record_integer(const struct record *record, const char *key, int64_t least, int64_t most,
                    int64_t *value);
bool record_count(const struct record *record, const char *key, uint32_t least, uint32_t most,
                  uint32_t *count);
bool record_flag(const struct record *record, const char *key, bool *flag);
/* The index of one of some words, which end with NULL. */
bool record_choice(const struct record *record, const char *key, const char *const *words,
                   size_t *index);

/* Start it zeroed, use it again and again, and free it with words_free. */
struct words {
    VECTOR(const char *) list;
    char *text;
};

/* Words that are separated by spaces, or given as a list. */
bool record_words(const struct record *record, const char *key, struct words *words);
void words_free(struct words *words);
