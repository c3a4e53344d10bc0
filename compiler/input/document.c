#include "compiler/input/document.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "proto/base/quantity.h"

static const struct value *find_merged(const struct value *merged, const char *key)
{
    const struct value *found = value_find(merged, key);
    for (uint32_t i = 0; merged->kind == VALUE_LIST && !found && i < merged->count; i++)
        found = value_find(&merged->items[i], key);
    return found;
}

const struct value *value_find(const struct value *mapping, const char *key)
{
    const struct value *merged = NULL;
    for (uint32_t i = 0; mapping->kind == VALUE_MAPPING && i < mapping->count; i += 2) {
        const char *name = mapping->items[i].text;
        if (*name == *key && strcmp(name, key) == 0)
            return &mapping->items[i + 1];
        if (*name == '<' && strcmp(name, "<<") == 0)
            merged = &mapping->items[i + 1];
    }
    return merged ? find_merged(merged, key) : NULL;
}

void document_add(struct document *document, const char *key, struct value value)
{
    if (key)
        document_text(document, NULL, key);
    PUSH(document->pending, value);
}

void document_begin(struct document *document, const char *key, enum value_kind kind)
{
    document_add(document, key, (struct value){.place = document->place, .kind = kind});
    PUSH(document->open, document->pending.count - 1);
}

void document_end(struct document *document)
{
    size_t first = document->open.items[--document->open.count] + 1;
    size_t count = document->pending.count - first;
    struct value *items = ARENA_NEW(&document->arena, struct value, count);
    memcpy(items, document->pending.items + first, count * sizeof *items);
    document->pending.count = first;
    document_last(document)->items = items;
    document_last(document)->count = (uint32_t)count;
}

void document_text(struct document *document, const char *key, const char *text)
{
    const char *copy = arena_text(&document->arena, text);
    document_add(document, key, (struct value){.place = document->place, .text = copy});
}

void document_format(struct document *document, const char *key, const char *format, ...)
{
    va_list values, again;
    va_start(values, format);
    va_copy(again, values);
    size_t size = (size_t)vsnprintf(NULL, 0, format, values) + 1;
    char *text = ARENA_NEW(&document->arena, char, size);
    vsnprintf(text, size, format, again);
    va_end(again);
    va_end(values);
    document_add(document, key, (struct value){.place = document->place, .text = text});
}

static void add_quantity(struct document *document, const char *key, struct formatted spaced)
{
    const char *space = strchr(spaced.text, ' ');
    document_format(document, key, "%.*s%s", (int)(space - spaced.text), spaced.text, space + 1);
}

void document_duration(struct document *document, const char *key, nanos duration)
{
    add_quantity(document, key, format_duration(duration));
}

void document_replace_duration(struct document *document, const struct value *value, nanos duration)
{
    document_duration(document, NULL, duration);
    ((struct value *)value)->text = document->pending.items[--document->pending.count].text;
}

void document_rate(struct document *document, const char *key, uint64_t rate_bps)
{
    add_quantity(document, key, format_rate(rate_bps));
}

void document_words(struct document *document, const char *key, const char *const *words,
                    size_t count)
{
    size_t size = 1;
    for (size_t i = 0; i < count; i++)
        size += strlen(words[i]) + 1;
    char *text = ARENA_NEW(&document->arena, char, size), *end = text;
    for (size_t i = 0; i < count; i++)
        end = stpcpy(stpcpy(end, i ? " " : ""), words[i]);
    document_add(document, key, (struct value){.place = document->place, .text = text});
}

struct value *document_last(const struct document *document)
{
    return &document->pending.items[document->pending.count - 1];
}

void document_free(struct document *document)
{
    free(document->pending.items);
    free(document->open.items);
    arena_free(&document->arena);
}
