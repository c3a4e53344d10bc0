#include "compiler/output/network_writer.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <yaml.h>

#include "compiler/input/network_file.h"
#include "compiler/input/record.h"
#include "compiler/input/yaml_file.h"
#include "compiler/output/single_file.h"

/* The comment at the top of each imported or generated network begins so. */
static const char mark[] = "# Written by gatewright ";

/* Under other keys stand only numbers and our own words. */
static bool holds_users_text(const char *key)
{
    return word_is_among(WORDS("name", "a", "b", "talker", "listener", "path", "radio", "medium",
                               "histogram", "streams", "dst_mac"),
                         key);
}

/* No YAML reader or spreadsheet takes it for a formula, number, date or truth value. */
static bool is_plainly_text(const char *text)
{
    if (!isalpha((unsigned char)*text) || text[strlen(text) - 1] == ' ' ||
        word_is_among(WORDS("y", "n", "yes", "no", "on", "off", "true", "false", "null"), text))
        return false;
    while (isalnum((unsigned char)*text) || (*text && strchr("_-./ ", *text)))
        text++;
    return !*text;
}

static bool emit_text(yaml_emitter_t *emitter, const char *text, bool quoted)
{
    yaml_event_t event;
    return yaml_scalar_event_initialize(&event, NULL, NULL, (const yaml_char_t *)text, -1, 1, 1,
                                        quoted ? YAML_DOUBLE_QUOTED_SCALAR_STYLE
                                               : YAML_ANY_SCALAR_STYLE) &&
           yaml_emitter_emit(emitter, &event);
}

static bool emit_value(yaml_emitter_t *emitter, const struct value *value, const char *key,
                       bool in_list)
{
    if (value->kind != VALUE_LIST && value->kind != VALUE_MAPPING)
        return emit_text(emitter, value->text,
                         holds_users_text(key) && !is_plainly_text(value->text));
    bool is_list = value->kind == VALUE_LIST, flat = true;
    for (uint32_t i = 0; i < value->count; i++)
        flat &= value->items[i].kind == VALUE_TEXT;
    yaml_event_t event;
    bool done =
        is_list
            ? yaml_sequence_start_event_initialize(&event, NULL, NULL, 1, YAML_ANY_SEQUENCE_STYLE)
            : yaml_mapping_start_event_initialize(&event, NULL, NULL, 1,
                                                  flat || in_list ? YAML_FLOW_MAPPING_STYLE
                                                                  : YAML_BLOCK_MAPPING_STYLE);
    done = done && yaml_emitter_emit(emitter, &event);
    for (uint32_t i = 0; done && i < value->count; i++) {
        const char *item_key = is_list ? key : i % 2 ? value->items[i - 1].text : "";
        done = emit_value(emitter, &value->items[i], item_key, is_list);
    }
    return done &&
           (is_list ? yaml_sequence_end_event_initialize(&event)
                    : yaml_mapping_end_event_initialize(&event)) &&
           yaml_emitter_emit(emitter, &event);
}

static bool print_yaml(FILE *file, const struct value *root)
{
    yaml_emitter_t emitter;
    yaml_event_t event;
    if (!yaml_emitter_initialize(&emitter))
        return false;
    yaml_emitter_set_output_file(&emitter, file);
    yaml_emitter_set_unicode(&emitter, 1);
    yaml_emitter_set_width(&emitter, -1);
    bool done = yaml_stream_start_event_initialize(&event, YAML_UTF8_ENCODING) &&
                yaml_emitter_emit(&emitter, &event) &&
                yaml_document_start_event_initialize(&event, NULL, NULL, NULL, 1) &&
                yaml_emitter_emit(&emitter, &event) && emit_value(&emitter, root, "", false) &&
                yaml_document_end_event_initialize(&event, 1) &&
                yaml_emitter_emit(&emitter, &event) && yaml_emitter_flush(&emitter);
    yaml_emitter_delete(&emitter);
    return done;
}

/* In ASCII alone, since YAML knows other line breaks than '\n'. */
static void print_comment(FILE *file, const char *comment)
{
    for (bool at_start = true; *comment; comment++) {
        if (at_start)
            fputs("# ", file);
        at_start = *comment == '\n';
        fputc(at_start || (*comment >= ' ' && *comment <= '~') ? *comment : '?', file);
        if (!at_start && !comment[1])
            fputc('\n', file);
    }
}

static bool suits_table(const struct value *streams)
{
    for (uint32_t row = 0; row < streams->count; row++) {
        const struct value *stream = &streams->items[row];
        for (uint32_t i = 0; i < stream->count; i += 2)
            if (stream->items[i + 1].kind != VALUE_TEXT ||
                (holds_users_text(stream->items[i].text) &&
                 !is_plainly_text(stream->items[i + 1].text)))
                return false;
    }
    return streams->count > 0;
}

static void print_table(FILE *file, const struct value *streams)
{
    VECTOR(const char *) columns = {0};
    for (const char *const *key = stream_shape.keys; *key; key++) {
        uint32_t row = 0;
        while (row < streams->count && !value_find(&streams->items[row], *key))
            row++;
        if (row < streams->count)
            PUSH(columns, *key);
    }
    for (size_t i = 0; i < columns.count; i++)
        fprintf(file, "%s%c", columns.items[i], i + 1 < columns.count ? ',' : '\n');
    for (uint32_t row = 0; row < streams->count; row++) {
        for (size_t i = 0; i < columns.count; i++) {
            const struct value *cell = value_find(&streams->items[row], columns.items[i]);
            fprintf(file, "%s%c", cell ? cell->text : "", i + 1 < columns.count ? ',' : '\n');
        }
    }
    free(columns.items);
}

/* A list is written as a table, and a mapping as YAML. */
static bool save(const char *path, const struct value *value, const char *comment,
                 struct error *error)
{
    char *text = NULL;
    size_t size = 0;
    FILE *file = open_memstream(&text, &size);
    bool done = file;
    if (file) {
        print_comment(file, comment);
        if (value->kind == VALUE_LIST)
            print_table(file, value);
        else
            done = print_yaml(file, value);
        done &= !ferror(file);
        done &= fclose(file) == 0;
    }
    done = done ? single_file_write(path, text, size, error)
                : fail(error, STATUS_FAILED, "cannot write %s: out of memory", path);
    free(text);
    return done;
}

/* A table has no room for a mark, so it is ours if our earlier network file names it. */
static bool names_table(const char *path, const char *table_name)
{
    struct input input = {.source = &disk_files};
    struct document earlier = {0};
    struct error unreadable;
    const struct value *root = yaml_file_read(&input, path, &earlier);
    const struct value *streams = root ? value_find(root, "streams") : NULL;
    bool named = problems_finish(&input.problems, &unreadable) && streams &&
                 streams->kind == VALUE_TEXT && strcmp(streams->text, table_name) == 0;
    document_free(&earlier);
    return named;
}

static bool save_with_table(const struct value *root, const struct value *streams,
                            const struct network_output *output, struct error *error)
{
    const char *name = basename(output->path), *dot = strrchr(name, '.');
    int stem = (int)(dot ? (size_t)(dot - output->path) : strlen(output->path));
    char *table_path = mem_format("%.*s.streams.csv", stem, output->path);
    struct value *items = mem_copy(root->items, root->count, sizeof *items);
    items[streams - root->items] = (struct value){.text = basename(table_path)};
    const struct value shortened = {.kind = VALUE_MAPPING, .count = root->count, .items = items};
    bool done = (names_table(output->path, basename(table_path)) ||
                 single_file_check(table_path, mark, "the table of an earlier network", error)) &&
                save(table_path, streams, "", error) &&
                save(output->path, &shortened, output->comment, error);
    free(items);
    free(table_path);
    return done;
}

bool network_write(const struct value *root, const struct network_output *output,
                   struct error *error)
{
    const char *suffix = strrchr(output->path, '.');
    if (suffix && strcasecmp(suffix, ".json") == 0)
        return fail(error, STATUS_BAD_INPUT,
                    "%s: the network is written as YAML, not JSON; end its name in .yaml",
                    output->path);
    if (!single_file_check(output->path, mark, "an imported or generated network", error))
        return false;
    const struct value *streams = value_find(root, "streams");
    /* Nothing can lie beside something like /dev/stdout. */
    struct stat facts;
    bool special = lstat(output->path, &facts) == 0 && !S_ISREG(facts.st_mode);
    if (output->wants_table && !special && suits_table(streams))
        return save_with_table(root, streams, output, error);
    if (output->wants_table && !special && streams->count)
        warning("the streams are listed in %s, because a spreadsheet could change their names",
                output->path);
    return save(output->path, root, output->comment, error);
}

void network_describe(struct writer *writer, const struct network *network, const char *path)
{
    writer_text(writer, "network", path);
    writer_integer(writer, "nodes", network->node_count);
    writer_integer(writer, "links", network->port_count / 2);
    writer_integer(writer, "streams", network->stream_count);
    writer_duration(writer, "cycle_ns", network->cycle);
}
