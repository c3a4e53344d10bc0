#include "compiler/export/yang_tree.h"

#include <stdlib.h>
#include <string.h>

#include "proto/base/memory.h"

static void *allocate(size_t size)
{
    return mem_resize(NULL, size, 1);
}

json_t *yang_document(void)
{
    /* Jansson would otherwise leave nodes out in silence when memory runs short. */
    json_set_alloc_funcs(allocate, free);
    return json_object();
}

static json_t *add(json_t *parent, const char *name, json_t *node)
{
    json_object_set_new(parent, name, node);
    return node;
}

json_t *yang_container(json_t *parent, const char *name)
{
    json_t *container = json_object_get(parent, name);
    return container ? container : add(parent, name, json_object());
}

json_t *yang_entry(json_t *parent, const char *list)
{
    json_t *entries = json_object_get(parent, list), *entry = json_object();
    json_array_append_new(entries ? entries : add(parent, list, json_array()), entry);
    return entry;
}

void yang_text(json_t *parent, const char *name, const char *text)
{
    add(parent, name, json_string(text));
}

void yang_number(json_t *parent, const char *name, int64_t number)
{
    add(parent, name, json_integer(number));
}

void yang_bool(json_t *parent, const char *name, bool value)
{
    add(parent, name, json_boolean(value));
}

void yang_list_number(json_t *parent, const char *name, int64_t number)
{
    json_t *numbers = json_object_get(parent, name);
    for (size_t i = 0; i < json_array_size(numbers); i++)
        if (json_integer_value(json_array_get(numbers, i)) == number)
            return;
    json_array_append_new(numbers ? numbers : add(parent, name, json_array()),
                          json_integer(number));
}

void yang_single(json_t *parent, const char *name, const char *text)
{
    add(parent, name, json_pack("[s?]", text));
}

static bool starts_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

/* Of the module that qualifies a name, as in "ietf-interfaces:interfaces". */
static void print_namespace(FILE *file, const char *qualified)
{
    const char *base = starts_with(qualified, "ieee802-") ? "urn:ieee:std:802.1Q:yang"
                                                          : "urn:ietf:params:xml:ns:yang";
    fprintf(file, "=\"%s:%.*s\"", base, (int)strcspn(qualified, ":"), qualified);
}

static void print_escaped(FILE *file, const char *text)
{
    for (; *text; text++)
        if (strchr("<>&", *text))
            fprintf(file, "&#%d;", *text);
        else
            putc(*text, file);
}

/* From after the element's name. */
static void print_leaf(FILE *file, const char *name, const json_t *value)
{
    const char *text = json_string_value(value);
    /* These two hold identities, whose module XML wants declared as a prefix. */
    if (strcmp(name, "type") == 0 || strcmp(name, "operation-name") == 0) {
        fputs(" xmlns:id", file);
        print_namespace(file, text);
        fprintf(file, ">id%s", strchr(text, ':'));
        return;
    }
    putc('>', file);
    if (text)
        print_escaped(file, text);
    else if (json_is_integer(value))
        fprintf(file, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
    else if (json_is_boolean(value))
        fputs(json_is_true(value) ? "true" : "false", file);
}

static void print_members(FILE *file, const json_t *object, int indent);

static void print_element(FILE *file, const char *member, const json_t *value, int indent)
{
    const char *colon = strchr(member, ':'), *name = colon ? colon + 1 : member;
    fprintf(file, "%*s<%s", indent, "", name);
    if (colon) {
        fputs(" xmlns", file);
        print_namespace(file, member);
    }
    if (json_is_object(value)) {
        fputs(">\n", file);
        print_members(file, value, indent + 2);
        fprintf(file, "%*s", indent, "");
    } else {
        print_leaf(file, name, value);
    }
    fprintf(file, "</%s>\n", name);
}

static void print_members(FILE *file, const json_t *object, int indent)
{
    const char *member;
    json_t *value;
    json_object_foreach((json_t *)object, member, value)
    {
        if (!json_is_array(value))
            print_element(file, member, value, indent);
        for (size_t i = 0; i < json_array_size(value); i++)
            print_element(file, member, json_array_get(value, i), indent);
    }
}

void yang_print_xml(FILE *file, const json_t *document)
{
    print_members(file, document, 0);
}

void yang_print_json(FILE *file, const json_t *document)
{
    json_dumpf(document, file, JSON_INDENT(2));
    putc('\n', file);
}
