#include "compiler/input/yaml_file.h"

#include <stdlib.h>
#include <string.h>
#include <yaml.h>

#include "compiler/input/limits.h"
#include "compiler/model/names.h"

/* How much a value holds once its aliases are spelt out. */
struct extent {
    size_t values, bytes, depth;
};

struct anchor {
    struct value value;
    struct extent extent;
};

struct open_value {
    const char *anchor;
    struct extent before; /* of the document when the value began */
    size_t depth;         /* of its deepest item */
};

struct loader {
    struct document *document;
    struct problems *problems;
    struct extent total;
    struct open_value open[DEEPEST_NESTING + 1];
    VECTOR(struct anchor) anchors;
    struct names anchor_names;
};

static bool refuse(struct loader *loader, const char *cause)
{
    problem(loader->problems, loader->document->place, "%s", cause);
    return false;
}

static bool refuse_beyond(struct loader *loader, int limit, const char *what)
{
    problem(loader->problems, loader->document->place, "the file passes the limit of %d %s", limit,
            what);
    return false;
}

/* Counts a value that is about to be added. */
static bool admit(struct loader *loader, struct extent extent, enum value_kind kind)
{
    const struct document *document = loader->document;
    size_t level = document->open.count;
    loader->total.values += extent.values;
    loader->total.bytes += extent.bytes;
    if (level + extent.depth > DEEPEST_NESTING)
        return refuse_beyond(loader, DEEPEST_NESTING, "levels of nesting");
    if (loader->total.values > MOST_VALUES)
        return refuse_beyond(loader, MOST_VALUES, "values, with its aliases spelt out");
    if (loader->total.bytes > LARGEST_FILE)
        return refuse_beyond(loader, LARGEST_FILE, "bytes, with its aliases spelt out");
    if (loader->anchors.count > MOST_ANCHORS)
        return refuse_beyond(loader, MOST_ANCHORS, "anchors");
    if (!level)
        return !document->pending.count ||
               refuse(loader, "a second document begins here; a file holds only one");
    size_t parent = document->open.items[level - 1];
    bool is_key = document->pending.items[parent].kind == VALUE_MAPPING &&
                  (document->pending.count - parent) % 2;
    return !is_key || kind == VALUE_TEXT || kind == VALUE_NULL ||
           refuse(loader, "a key must be plain text");
}

/* After the document's last value is whole. */
static void complete(struct loader *loader, const char *anchor, struct extent extent)
{
    struct open_value *parent = &loader->open[loader->document->open.count];
    parent->depth = extent.depth > parent->depth ? extent.depth : parent->depth;
    if (!anchor)
        return;
    struct anchor defined = {*document_last(loader->document), extent};
    uint32_t earlier = names_add(&loader->anchor_names, anchor, (uint32_t)loader->anchors.count);
    if (earlier >= loader->anchors.count)
        PUSH(loader->anchors, defined);
    else
        loader->anchors.items[earlier] = defined;
}

static const char *keep_anchor(struct loader *loader, const yaml_char_t *anchor)
{
    return anchor ? arena_text(&loader->document->arena, (const char *)anchor) : NULL;
}

static bool add_scalar(struct loader *loader, const yaml_event_t *event)
{
    const char *text = (const char *)event->data.scalar.value;
    struct extent extent = {.values = 1, .bytes = event->data.scalar.length};
    if (extent.bytes > LONGEST_VALUE)
        return refuse_beyond(loader, LONGEST_VALUE, "bytes in one value");
    if (strlen(text) != extent.bytes)
        return refuse(loader, "text cannot hold a NUL character");
    if (!admit(loader, extent, VALUE_TEXT))
        return false;
    document_text(loader->document, NULL, text);
    if (event->data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
        (!*text || strcmp(text, "~") == 0 || strcmp(text, "null") == 0))
        document_last(loader->document)->kind = VALUE_NULL;
    complete(loader, keep_anchor(loader, event->data.scalar.anchor), extent);
    return true;
}

static bool add_alias(struct loader *loader, const char *name)
{
    uint32_t index = names_find(&loader->anchor_names, name);
    if (index >= loader->anchors.count) {
        problem(loader->problems, loader->document->place,
                "the alias *%.80s has no anchor that ends before it", name);
        return false;
    }
    const struct anchor anchor = loader->anchors.items[index];
    if (!admit(loader, anchor.extent, anchor.value.kind))
        return false;
    document_add(loader->document, NULL, anchor.value);
    complete(loader, NULL, anchor.extent);
    return true;
}

static bool begin(struct loader *loader, enum value_kind kind, const yaml_char_t *anchor)
{
    const struct extent before = loader->total;
    if (!admit(loader, (struct extent){.values = 1, .depth = 1}, kind))
        return false;
    document_begin(loader->document, NULL, kind);
    loader->open[loader->document->open.count] =
        (struct open_value){.anchor = keep_anchor(loader, anchor), .before = before};
    return true;
}

static void end(struct loader *loader)
{
    const struct open_value *open = &loader->open[loader->document->open.count];
    document_end(loader->document);
    complete(loader, open->anchor,
             (struct extent){loader->total.values - open->before.values,
                             loader->total.bytes - open->before.bytes, open->depth + 1});
}

static bool take_event(struct loader *loader, const yaml_event_t *event)
{
    loader->document->place.line = (uint32_t)event->start_mark.line + 1;
    switch (event->type) {
    case YAML_SCALAR_EVENT:
        /* A final "---" begins an empty document, which does no harm. */
        if (!loader->document->open.count && !event->data.scalar.length)
            return true;
        return add_scalar(loader, event);
    case YAML_ALIAS_EVENT:
        return add_alias(loader, (const char *)event->data.alias.anchor);
    case YAML_SEQUENCE_START_EVENT:
        return begin(loader, VALUE_LIST, event->data.sequence_start.anchor);
    case YAML_MAPPING_START_EVENT:
        return begin(loader, VALUE_MAPPING, event->data.mapping_start.anchor);
    case YAML_SEQUENCE_END_EVENT:
    case YAML_MAPPING_END_EVENT:
        end(loader);
        return true;
    default:
        return true;
    }
}

static void report_syntax(struct loader *loader, const yaml_parser_t *parser, const char *text)
{
    /* Errors in characters come with an offset, all others with a line. */
    bool by_offset = parser->error == YAML_READER_ERROR;
    const char *line = text, *newline;
    struct place place = {loader->document->place.file, 1};
    while ((newline = strchr(line, '\n')) && newline[1] &&
           (by_offset ? (size_t)(newline - text) < parser->problem_offset
                      : place.line <= parser->problem_mark.line)) {
        line = newline + 1;
        place.line++;
    }
    char context[160] = "";
    if (line[strspn(line, " ")] == '\t' && text[strspn(text, " \n")] != '{')
        snprintf(context, sizeof context, "; YAML is indented with spaces, not tabs");
    else if (parser->context)
        snprintf(context, sizeof context, " %s that begins in line %zu", parser->context,
                 parser->context_mark.line + 1);
    problem(loader->problems, place, "bad syntax: %s%s",
            parser->problem ? parser->problem : "out of memory", context);
}

/* The code in an escape such as \ud83d, or 0. */
static unsigned long escaped_code(const char *text)
{
    char digits[5] = "";
    if (text[0] != '\\' || text[1] != 'u' || strnlen(text, 6) < 6)
        return 0;
    memcpy(digits, text + 2, 4);
    return strspn(digits, "0123456789abcdefABCDEF") == 4 ? strtoul(digits, NULL, 16) : 0;
}

/* JSON escapes a character beyond U+FFFF as two halves, which libyaml wants as one. */
static void join_surrogates(char *text)
{
    char *to = text;
    for (const char *from = text; *from;) {
        unsigned long high = escaped_code(from);
        unsigned long low = high >> 10 == 0xd800 >> 10 ? escaped_code(from + 6) : 0;
        if (low >> 10 == 0xdc00 >> 10) {
            to += snprintf(to, 12, "\\U%08lx", 0x10000 + ((high & 0x3ff) << 10 | (low & 0x3ff)));
            from += 12;
            continue;
        }
        if (from[0] == '\\' && from[1])
            *to++ = *from++;
        *to++ = *from++;
    }
    *to = '\0';
}

static size_t count_directives(const char *text)
{
    size_t count = 0;
    while ((text = strstr(text, "%TAG"))) {
        count++;
        text++;
    }
    return count;
}

static bool load(struct loader *loader, const char *text)
{
    /* libyaml compares each of them with all before it. */
    if (count_directives(text) > MOST_DIRECTIVES)
        return refuse_beyond(loader, MOST_DIRECTIVES, "%TAG directives");
    yaml_parser_t parser;
    if (!yaml_parser_initialize(&parser))
        return refuse(loader, "out of memory");
    yaml_parser_set_input_string(&parser, (const unsigned char *)text, strlen(text));
    bool sound = true;
    for (bool ended = false; sound && !ended;) {
        yaml_event_t event;
        sound = yaml_parser_parse(&parser, &event);
        if (!sound) {
            report_syntax(loader, &parser, text);
            break;
        }
        ended = event.type == YAML_STREAM_END_EVENT;
        sound = take_event(loader, &event);
        yaml_event_delete(&event);
    }
    yaml_parser_delete(&parser);
    return sound;
}

const struct value *yaml_file_read(struct input *input, const char *path, struct document *document)
{
    char *text = text_file_read(input, path, (struct place){0});
    if (!text)
        return NULL;
    if (text[strspn(text, " \n")] == '{')
        join_surrogates(text);
    document->place = (struct place){path, 1};
    struct loader loader = {.document = document, .problems = &input->problems};
    bool sound = load(&loader, text);
    document->place.line = 1;
    sound = sound && (document->pending.count || refuse(&loader, "the file is empty"));
    names_free(&loader.anchor_names);
    free(loader.anchors.items);
    free(text);
    return sound ? document_last(document) : NULL;
}
