/* tsnkit's task and topology tables. Node N becomes swN or esN, and stream N becomes sN. */
#include <stdlib.h>
#include <string.h>

#include "compiler/import/convert.h"
#include "compiler/input/limits.h"
#include "compiler/input/table.h"

static const struct shape task_shape = {
    "a stream", WORDS("stream", "src", "dst", "size", "period", "deadline", "jitter"), 5};
static const struct shape link_shape = {"a link",
                                        WORDS("link", "rate", "q_num", "t_proc", "t_prop"), 2};

struct numbered_node {
    char name[16];
    struct place place;
    uint32_t neighbour; /* the first */
    bool forwards;      /* it has more than one */
    uint32_t queues;    /* of its poorest port; 0 if the file does not say */
};

struct scenario {
    struct import *import;
    struct numbered_node *nodes; /* by number; those that exist have a place */
    uint32_t node_end;
    directed_links links;
    VECTOR(uint32_t) numbers;
};

static size_t column_fit(const struct table *sample)
{
    return sample->rows.count ? sample->rows.items[0].count : 0;
}

static bool table_has_column(const struct table *table, const char *name)
{
    for (size_t i = 0; i < column_fit(table); i++)
        if (strcasecmp(table_cell(table, 0, i), name) == 0)
            return true;
    return false;
}

/* The header's names as the shape spells them. */
static bool read_header(struct import *import, const struct table *table, const struct shape *shape,
                        struct value *items)
{
    uint32_t width = (uint32_t)column_fit(table);
    struct value header = {.kind = VALUE_MAPPING, .count = 2 * width, .items = items};
    for (size_t i = 0; i < width; i++) {
        const char *name = table_cell(table, 0, i);
        for (const char *const *key = shape->keys; *key; key++)
            if (strcmp(heading_read(*key).name, heading_read(name).name) == 0 &&
                !*heading_read(name).unit)
                name = *key;
        /* tsnkit's older tables number their streams under "id". */
        if (shape == &task_shape && strcasecmp(name, "id") == 0 &&
            !table_has_column(table, "stream"))
            name = "stream";
        items[2 * i] = (struct value){.place = table_place(table, 0), .text = name};
    }
    for (size_t i = 0; i < shape->required; i++) {
        if (!value_find(&header, shape->keys[i])) {
            problem(&import->input.problems, (struct place){table->file, 1},
                    "the column '%s' is missing; the task table comes first, then the topology",
                    shape->keys[i]);
            return false;
        }
    }
    return true;
}

static void convert_rows(struct scenario *scenario, const struct table *table,
                         const struct shape *shape,
                         void (*convert)(struct scenario *, const struct record *))
{
    uint32_t width = (uint32_t)column_fit(table);
    struct value *items = NEW(struct value, 2 * (size_t)width);
    bool sound = read_header(scenario->import, table, shape, items);
    struct problems *problems = &scenario->import->input.problems;
    for (size_t row = 1; sound && row < table->rows.count && !problems_overflow(problems); row++) {
        struct place place = table_place(table, row);
        for (size_t i = 0; i < width; i++)
            items[2 * i + 1] = (struct value){.place = place, .text = table_cell(table, row, i)};
        const struct value mapping = {place, VALUE_MAPPING, 2 * width, {.items = items}};
        struct record record;
        sound = row <= MOST_STREAMS;
        if (!sound)
            problem(problems, place, "the table passes the limit of %d rows", MOST_STREAMS);
        else if (table->rows.items[row].count > width)
            problem(problems, place, "the row has more cells than the header");
        else if (import_record(scenario->import, &record, &mapping, shape))
            convert(scenario, &record);
    }
    free(items);
}

static void convert_table(struct scenario *scenario, const char *path, const struct shape *shape,
                          void (*convert)(struct scenario *, const struct record *))
{
    static const struct table_format format = {.separators = ",;\t", .fit = column_fit};
    struct input *input = &scenario->import->input;
    char *text = text_file_read(input, path, (struct place){0});
    struct table table = {0};
    if (text && table_split(&table, text, &format, path, &input->problems))
        convert_rows(scenario, &table, shape, convert);
    table_free(&table);
    free(text);
}

/* Python's "(0, 1)" or "[12, 3]", or a bare number; at least `least` and at most `most` of them. */
static bool read_numbers(struct scenario *scenario, const struct record *record, const char *key,
                         size_t least, size_t most)
{
    const char *text = record_text(record, key), *next = text;
    scenario->numbers.count = 0;
    if (!text)
        return false;
    while (*(next += strspn(next, "()[], ")) >= '0' && *next <= '9') {
        char *end;
        unsigned long number = strtoul(next, &end, 10);
        if (number >= MOST_NODES)
            break;
        PUSH(scenario->numbers, (uint32_t)number);
        next = end;
    }
    if (!*next && scenario->numbers.count >= least && scenario->numbers.count <= most)
        return true;
    record_problem(record, key, "'%.80s' is not %s below %d", text,
                   least == 2 ? "a pair of node numbers"
                   : most > 1 ? "a list of node numbers"
                              : "a node number",
                   MOST_NODES);
    return false;
}

static void convert_link(struct scenario *scenario, const struct record *record)
{
    struct directed_link link = {.place = record->value->place};
    uint32_t queues = 0;
    record_count(record, "q_num", FEWEST_QUEUES, UINT32_MAX, &queues);
    record_nanoseconds(record, "t_proc", &link.processing);
    record_nanoseconds(record, "t_prop", &link.propagation);
    bool has_rate = record_bare_rate(record, "rate", "Gbps", &link.rate_bps);
    if (!read_numbers(scenario, record, "link", 2, 2) || !has_rate)
        return;
    const uint32_t *ends = scenario->numbers.items;
    for (size_t side = 0; side < 2; side++) {
        struct numbered_node *node = &scenario->nodes[ends[side]];
        if (!node->place.file)
            *node = (struct numbered_node){.place = link.place, .neighbour = ends[!side]};
        node->forwards |= node->neighbour != ends[!side];
        scenario->node_end = ends[side] < scenario->node_end ? scenario->node_end : ends[side] + 1;
    }
    struct numbered_node *from = &scenario->nodes[ends[0]];
    if (queues && from->queues && queues != from->queues)
        import_note(scenario->import, link.place, "q_num",
                    "a node's least holds for all its ports");
    if (queues && (!from->queues || queues < from->queues))
        from->queues = queues;
    /* The names are filled in once all links are known. */
    link.from = from->name;
    link.to = scenario->nodes[ends[1]].name;
    PUSH(scenario->links, link);
}

static void write_nodes(struct scenario *scenario)
{
    struct document *document = &scenario->import->document;
    document_begin(document, "nodes", VALUE_LIST);
    for (uint32_t i = 0; i < scenario->node_end; i++) {
        struct numbered_node *node = &scenario->nodes[i];
        if (!node->place.file)
            continue;
        snprintf(node->name, sizeof node->name, "%s%u", node->forwards ? "sw" : "es", i);
        document->place = node->place;
        document_begin(document, NULL, VALUE_MAPPING);
        document_text(document, "name", node->name);
        document_text(document, "type", node->forwards ? "bridge" : "station");
        if (node->queues)
            import_queues(scenario->import, "q_num", node->queues);
        document_end(document);
    }
    document_end(document);
}

static void convert_nodes(struct scenario *scenario, const struct record *task, const char *column,
                          const char *key, size_t most)
{
    if (!read_numbers(scenario, task, column, 1, most))
        return;
    const char **names = NEW(const char *, scenario->numbers.count);
    for (size_t i = 0; i < scenario->numbers.count; i++) {
        names[i] = scenario->nodes[scenario->numbers.items[i]].name;
        if (!*names[i] && scenario->links.count)
            record_problem(task, column, "the topology has no node %u", scenario->numbers.items[i]);
    }
    document_words(&scenario->import->document, key, names, scenario->numbers.count);
    free(names);
}

static void convert_task(struct scenario *scenario, const struct record *task)
{
    static const char *const times[][2] = {
        {"period", "period"}, {"deadline", "max_transit"}, {"jitter", "max_jitter"}};
    struct document *document = &scenario->import->document;
    uint32_t number;
    nanos time;
    document_begin(document, NULL, VALUE_MAPPING);
    if (record_count(task, "stream", 0, UINT32_MAX, &number))
        document_format(document, "name", "s%u", number);
    convert_nodes(scenario, task, "src", "talker", 1);
    convert_nodes(scenario, task, "dst", "listener", MOST_NODES);
    if (record_count(task, "size", 1, LARGEST_FRAME, &number))
        document_format(document, "size", "%u", number);
    for (size_t i = 0; i < COUNT_OF(times); i++)
        if (record_nanoseconds(task, times[i][0], &time))
            document_duration(document, times[i][1], time);
    document_end(document);
}

void convert_tsnkit(struct import *import, const char *const *paths)
{
    struct document *document = &import->document;
    struct scenario scenario = {.import = import, .nodes = NEW(struct numbered_node, MOST_NODES)};
    document_text(document, "occupancy", "wire");
    document_text(document, "framing", "none");
    document_text(document, "tick", "100ns");
    convert_table(&scenario, paths[1], &link_shape, convert_link);
    write_nodes(&scenario);
    import_links(import, &scenario.links);
    document_begin(document, "streams", VALUE_LIST);
    convert_table(&scenario, paths[0], &task_shape, convert_task);
    document_end(document);
    free(scenario.nodes);
    free(scenario.links.items);
    free(scenario.numbers.items);
}
