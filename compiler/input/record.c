#include "compiler/input/record.h"

#include <assert.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "compiler/input/limits.h"

size_t word_index(const char *const *words, const char *word)
{
    size_t index = 0;
    while (words[index] && (*words[index] != *word || strcmp(words[index], word) != 0))
        index++;
    return index;
}

bool word_is_among(const char *const *words, const char *word)
{
    while (*words && strcasecmp(*words, word) != 0)
        words++;
    return *words;
}

struct advice {
    char text[400];
};

/* The nearest of some words, or else all of them. */
static struct advice advise(const char *typed, const char *const *words)
{
    struct advice advice = {""};
    struct nearest nearest = {.typed = typed};
    size_t used = 0;
    for (size_t i = 0; words[i] && used < sizeof advice.text; i++) {
        nearest_offer(&nearest, words[i]);
        used += (size_t)snprintf(advice.text + used, sizeof advice.text - used, "%s%s",
                                 i ? ", " : "; use one of: ", words[i]);
    }
    /* "latency" is far from "max_latency" by its letters, but not by its meaning. */
    for (size_t i = 0; words[i] && !nearest.name && strlen(typed) >= 4; i++)
        if (strcasestr(words[i], typed))
            nearest.name = words[i];
    if (nearest.name)
        snprintf(advice.text, sizeof advice.text, "%s", nearest_hint(&nearest).text);
    return advice;
}

static void check_keys(const struct record *record, const struct value *mapping);

static void check_merged(const struct record *record, const struct value *merged)
{
    bool several = merged->kind == VALUE_LIST;
    for (uint32_t i = 0; i < (several ? merged->count : 1); i++) {
        const struct value *mapping = several ? &merged->items[i] : merged;
        if (mapping->kind == VALUE_MAPPING)
            check_keys(record, mapping);
        else
            problem(record->problems, mapping->place, "'<<' merges only mappings");
    }
}

static void check_keys(const struct record *record, const struct value *mapping)
{
    const struct shape *shape = record->shape;
    uint64_t seen = 0;
    for (uint32_t i = 0; i < mapping->count && !problems_overflow(record->problems); i += 2) {
        const struct value *key = &mapping->items[i];
        size_t index = word_index(shape->keys, key->text);
        if (!shape->keys[index] && strcmp(key->text, "<<") != 0) {
            if (!record->tolerant)
                problem(record->problems, key->place, "unknown key '%.80s' in %s%s", key->text,
                        shape->what, advise(key->text, shape->keys).text);
            continue;
        }
        if (seen >> index & 1)
            problem(record->problems, key->place, "the key '%s' is given twice", key->text);
        else if (!shape->keys[index])
            check_merged(record, key + 1);
        seen |= UINT64_C(1) << index;
    }
}

bool record_open(struct record *record, struct problems *problems, const struct value *value,
                 const struct shape *shape)
{
    *record = (struct record){problems, shape, value, PLAIN_NUMBERS, .tolerant = false};
    return record_check(record);
}

bool record_check(const struct record *record)
{
    struct problems *problems = record->problems;
    const struct shape *shape = record->shape;
    const struct value *value = record->value;
    if (value->kind != VALUE_MAPPING) {
        problem(problems, value->place, "%s must be a mapping, with keys such as '%s'", shape->what,
                shape->keys[0]);
        return false;
    }
    check_keys(record, value);
    for (size_t i = 0; i < shape->required; i++)
        if (!record_value(record, shape->keys[i]))
            problem(problems, record_place(record, shape->keys[i]), "%s needs a value for '%s'",
                    shape->what, shape->keys[i]);
    return true;
}

const struct value *record_value(const struct record *record, const char *key)
{
    const struct value *value = value_find(record->value, key);
    if (!value || value->kind == VALUE_LIST || value->kind == VALUE_MAPPING)
        return value;
    size_t index = word_index(record->shape->keys, key);
    assert(record->shape->keys[index]);
    /* Where a value is required, "null" can only be somebody's name. */
    bool absent = value->kind == VALUE_NULL && index >= record->shape->required;
    return absent || !*value->text ? NULL : value;
}

struct place record_place(const struct record *record, const char *key)
{
    const struct value *value = value_find(record->value, key);
    return (value ? value : record->value)->place;
}

void record_problem(const struct record *record, const char *key, const char *format, ...)
{
    char cause[800];
    va_list values;
    va_start(values, format);
    vsnprintf(cause, sizeof cause, format, values);
    va_end(values);
    problem(record->problems, record_place(record, key), "%s: %s", key, cause);
}

static const char *text_of(const struct record *record, const char *key, const struct value *value)
{
    if (value->kind == VALUE_TEXT || value->kind == VALUE_NULL)
        return value->text;
    record_problem(record, key, "expected a single value, not a %s",
                   value->kind == VALUE_LIST ? "list" : "mapping");
    return NULL;
}

const char *record_text(const struct record *record, const char *key)
{
    const struct value *value = record_value(record, key);
    return value ? text_of(record, key, value) : NULL;
}

const char *record_name(const struct record *record, const char *key)
{
    const char *name = record_text(record, key);
    if (!name || strlen(name) <= LONGEST_NAME)
        return name;
    record_problem(record, key, "'%.40s...' is longer than the limit of %d bytes", name,
                   LONGEST_NAME);
    return NULL;
}

const struct value *record_list(const struct record *record, const char *key, uint32_t most)
{
    const struct value *list = record_value(record, key);
    if (list && list->kind != VALUE_LIST)
        record_problem(record, key, "expected a list");
    else if (list && list->count > most)
        record_problem(record, key, "%u are more than the limit of %u", list->count, most);
    else
        return list;
    return NULL;
}

static bool accept(const struct record *record, const char *key, bool sound,
                   const struct error *error)
{
    if (!sound)
        record_problem(record, key, "%s", error->message);
    return sound;
}

/* The value as quantity.h reads numbers. */
static bool plain(const struct record *record, const char *key, struct plain_number *result)
{
    const char *text = record_text(record, key);
    struct number number;
    struct error error;
    if (!text || !accept(record, key, number_read(text, record->style, &number, &error), &error))
        return false;
    *result = number_plain(&number);
    return true;
}

bool record_duration(const struct record *record, const char *key, nanos *duration)
{
    struct plain_number number;
    struct error error;
    nanos read;
    if (!plain(record, key, &number) ||
        !accept(record, key, parse_duration(number.text, &read, &error), &error))
        return false;
    *duration = read;
    return true;
}

bool record_positive_duration(const struct record *record, const char *key, nanos *duration)
{
    nanos read;
    if (!record_duration(record, key, &read))
        return false;
    if (read)
        *duration = read;
    else
        record_problem(record, key, "must be more than 0");
    return read > 0;
}

bool record_rate(const struct record *record, const char *key, uint64_t *rate_bps)
{
    struct plain_number number;
    struct error error;
    return plain(record, key, &number) &&
           accept(record, key, parse_rate(number.text, rate_bps, &error), &error);
}

bool record_share(const struct record *record, const char *key, share *value)
{
    struct plain_number number;
    struct error error;
    share read;
    if (!plain(record, key, &number) ||
        !accept(record, key, parse_share(number.text, &read, &error), &error))
        return false;
    *value = read;
    return true;
}

bool record_integer(const struct record *record, const char *key, int64_t least, int64_t most,
                    int64_t *value)
{
    struct plain_number number;
    struct error error;
    int64_t read;
    if (!plain(record, key, &number) ||
        !accept(record, key, parse_integer(number.text, least, most, &read, &error), &error))
        return false;
    *value = read;
    return true;
}

bool record_count(const struct record *record, const char *key, uint32_t least, uint32_t most,
                  uint32_t *count)
{
    int64_t read;
    if (!record_integer(record, key, least, most, &read))
        return false;
    *count = (uint32_t)read;
    return true;
}

bool record_choice(const struct record *record, const char *key, const char *const *words,
                   size_t *index)
{
    const char *text = record_text(record, key);
    for (size_t i = 0; text && words[i]; i++) {
        if (strcasecmp(text, words[i]) == 0) {
            *index = i;
            return true;
        }
    }
    if (text)
        record_problem(record, key, "'%.80s' is unknown%s", text, advise(text, words).text);
    return false;
}

bool record_flag(const struct record *record, const char *key, bool *flag)
{
    size_t index;
    if (!record_choice(record, key, WORDS("true", "false", "yes", "no"), &index))
        return false;
    *flag = index % 2 == 0;
    return true;
}

bool record_words(const struct record *record, const char *key, struct words *words)
{
    const struct value *value = record_value(record, key);
    words->list.count = 0;
    if (!value)
        return false;
    for (uint32_t i = 0; value->kind == VALUE_LIST && i < value->count; i++) {
        if (!text_of(record, key, &value->items[i]))
            return false;
        PUSH(words->list, value->items[i].text);
    }
    if (value->kind != VALUE_LIST) {
        if (!text_of(record, key, value))
            return false;
        free(words->text);
        words->text = mem_text(value->text);
        char *rest = words->text;
        for (const char *word; (word = strsep(&rest, " \t\n"));)
            if (*word)
                PUSH(words->list, word);
    }
    if (!words->list.count)
        record_problem(record, key, "is empty");
    return words->list.count > 0;
}

void words_free(struct words *words)
{
    free(words->list.items);
    free(words->text);
}
