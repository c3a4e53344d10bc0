#include "compiler/diagnose/node_reports.h"

#include <dirent.h>
#include <jansson.h>
#include <stdlib.h>
#include <string.h>

struct report_reader {
    struct node_reports *reports;
    struct input input;
    struct place place;
    uint32_t node;
};

static const char *text_in(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

static int64_t count_in(const json_t *object, const char *key)
{
    return nanos_min(nanos_max(json_integer_value(json_object_get(object, key)), 0), INT64_C(1)
                                                                                         << 52);
}

static bool says(const json_t *object, const char *key, const char *word)
{
    return text_in(object, key) && strcmp(text_in(object, key), word) == 0;
}

static const char *keep(struct report_reader *reader, const char *text)
{
    return text ? arena_text(&reader->reports->arena, text) : NULL;
}

static char *passage_key(const char *stream, uint32_t node, const char *interface, bool ingress)
{
    return mem_format("%u/%s/%d/%s", node, interface, ingress, stream);
}

const struct stream_at_interface *node_reports_passage(const struct node_reports *reports,
                                                       const char *stream, uint32_t interface,
                                                       bool ingress)
{
    const struct interface *own = &reports->network->interfaces[interface];
    char *key = passage_key(stream, own->node, own->name, ingress);
    uint32_t index = names_find(&reports->passage_keys, key);
    free(key);
    return index == NONE ? NULL : &reports->passages.items[index];
}

/* `place` has the direction. NULL after a problem. */
static struct stream_at_interface *find_passage(struct report_reader *reader, const char *stream,
                                                const char *interface, const json_t *place)
{
    struct node_reports *reports = reader->reports;
    if (!stream || !interface) {
        problem(&reader->input.problems, reader->place, "a stream lacks its name or its interface");
        return NULL;
    }
    bool ingress = says(place, "direction", "ingress");
    char *key = passage_key(stream, reader->node, interface, ingress);
    uint32_t index = names_find(&reports->passage_keys, key);
    if (index == NONE) {
        index = (uint32_t)reports->passages.count;
        names_add(&reports->passage_keys, keep(reader, key), index);
        PUSH(reports->passages, (struct stream_at_interface){.stream = keep(reader, stream),
                                                             .interface = keep(reader, interface),
                                                             .node = reader->node,
                                                             .ingress = ingress});
    }
    free(key);
    return &reports->passages.items[index];
}

static void raise_state(struct stream_at_interface *passage, enum passage_state state)
{
    passage->state = state > passage->state ? state : passage->state;
}

/* Agents of the first release state only totals. */
static enum passage_state state_of_row(const json_t *row)
{
    static const char *const counters[] = {"off_time", "oversize", "surplus", "misrouted"};
    size_t worst = 0;
    int64_t dropped = 0;
    for (size_t i = 0; i < COUNT_OF(counters); i++) {
        dropped += count_in(row, counters[i]);
        worst = count_in(row, counters[i]) > count_in(row, counters[worst]) ? i : worst;
    }
    bool has_state = text_in(row, "state");
    if (has_state ? says(row, "state", "dropping") : dropped > count_in(row, "passed"))
        return (enum passage_state)(PASSAGE_OFF_TIME + worst);
    if (!has_state)
        return count_in(row, "passed") ? PASSAGE_OK : PASSAGE_SILENT;
    if (says(row, "state", "silent") || says(row, "state", "member-silent"))
        return PASSAGE_SILENT;
    return says(row, "state", "incomplete") ? PASSAGE_INCOMPLETE
           : says(row, "state", "ok")       ? PASSAGE_OK
                                            : PASSAGE_UNKNOWN;
}

static void read_status_streams(struct report_reader *reader, const json_t *root)
{
    size_t i;
    const json_t *row;
    json_array_foreach(json_object_get(root, "streams"), i, row)
    {
        struct stream_at_interface *passage =
            find_passage(reader, text_in(row, "name"), text_in(row, "interface"), row);
        if (passage)
            raise_state(passage, state_of_row(row));
    }
    json_array_foreach(json_object_get(root, "stream_findings"), i, row)
    {
        struct stream_at_interface *passage =
            find_passage(reader, text_in(row, "name"), text_in(row, "interface"), row);
        if (!passage)
            continue;
        passage->cause = keep(reader, text_in(row, "cause"));
        passage->missed_by =
            json_integer_value(json_object_get(row, "missed_by_ns")) % LONGEST_DURATION;
        /* The totals may be those of an earlier fault. */
        if (passage->missed_by)
            passage->state = PASSAGE_OFF_TIME;
    }
}

static void add_faulty_port(struct report_reader *reader, const char *interface, const char *text,
                            bool link_down)
{
    PUSH(reader->reports->faulty_ports,
         (struct port_report){reader->node, keep(reader, interface ? interface : ""),
                              keep(reader, text ? text : "it is not in order"), link_down});
}

static void read_status(struct report_reader *reader, const json_t *root)
{
    struct node_report *node = &reader->reports->nodes[reader->node];
    const json_t *bundle = json_object_get(root, "bundle"), *port;
    if (node->has_status)
        problem(&reader->input.problems, reader->place, "this is a second status of node %s",
                reader->reports->network->nodes[reader->node].name);
    *node = (struct node_report){true,
                                 true,
                                 json_is_true(json_object_get(root, "in_order")),
                                 keep(reader, text_in(bundle, "compilation")),
                                 count_in(bundle, "revision"),
                                 keep(reader, text_in(root, "refused"))};
    size_t i;
    json_array_foreach(json_object_get(root, "ports"), i, port)
    {
        if (!says(port, "state", "ok"))
            add_faulty_port(reader, text_in(port, "interface"), text_in(port, "note"),
                            says(port, "state", "no-link"));
    }
    read_status_streams(reader, root);
}

static void read_verification(struct report_reader *reader, const json_t *root)
{
    struct node_report *node = &reader->reports->nodes[reader->node];
    if (!node->has_status)
        *node = (struct node_report){
            .answered = true,
            .in_order = true,
            .compilation = keep(reader, text_in(json_object_get(root, "basis"), "compilation"))};
    /* A capture without any stream's frame shows silence. Other doubts leave nothing to go by. */
    if (json_array_size(json_object_get(root, "doubts")) >
        (count_in(root, "frames") == count_in(root, "best_effort"))) {
        problem_warning(&reader->input.problems, reader->place,
                        "this capture is inconclusive, and is left out");
        return;
    }
    const char *cause = text_in(json_array_get(json_object_get(root, "causes"), 0), "finding");
    if (says(root, "verdict", "fail") && count_in(root, "foreign") &&
        !count_in(root, "violations") && !count_in(root, "missing"))
        add_faulty_port(reader, text_in(root, "port"),
                        cause ? cause : "frames of no stream begin inside its windows", false);
    size_t i;
    const json_t *row;
    json_array_foreach(json_object_get(root, "streams"), i, row)
    {
        struct stream_at_interface *passage =
            find_passage(reader, text_in(row, "name"), text_in(root, "port"), root);
        if (!passage)
            continue;
        passage->frames += count_in(row, "frames");
        passage->missing += count_in(row, "missing");
        passage->outside += count_in(row, "early") + count_in(row, "late");
        if (count_in(row, "oversized"))
            raise_state(passage, PASSAGE_OVERSIZE);
        if (count_in(row, "duplicated") > count_in(row, "missing"))
            raise_state(passage, PASSAGE_SURPLUS);
        passage->cause = passage->cause ? passage->cause : keep(reader, cause);
    }
}

/* A node that runs no bundle does not know its name, so its file must: NODE.status.json. */
static uint32_t node_of_file(const struct network *network, const char *path)
{
    char *name = mem_text(strrchr(path, '/') ? strrchr(path, '/') + 1 : path), *dot;
    uint32_t node = NONE;
    while (node == NONE && (dot = strrchr(name, '.'))) {
        *dot = '\0';
        node = names_find(&network->node_names, name);
    }
    free(name);
    return node;
}

static void read_report(struct report_reader *reader, const json_t *root)
{
    const struct network *network = reader->reports->network;
    bool is_status = json_object_get(root, "in_order");
    const char *name = text_in(is_status ? json_object_get(root, "bundle") : root, "node");
    uint32_t of_file = node_of_file(network, reader->place.file);
    reader->node = name ? names_find(&network->node_names, name) : of_file;
    if (!is_status &&
        !(json_object_get(root, "verdict") && json_object_get(root, "violations") && name))
        problem(
            &reader->input.problems, reader->place,
            "expected the output of 'gatewright-agent status --json' or of 'verify BUNDLE --json'");
    else if (is_status && of_file != NONE && of_file != reader->node)
        problem(&reader->input.problems, reader->place,
                "by its name this file is of node %s, but that runs the bundle of node %s",
                network->nodes[of_file].name, name);
    else if (reader->node == NONE && name)
        problem(&reader->input.problems, reader->place, "the network has no node '%.80s'", name);
    else if (reader->node == NONE)
        problem(&reader->input.problems, reader->place,
                "its node runs no bundle, so name the file NODE.status.json");
    else
        (is_status ? read_status : read_verification)(reader, root);
}

/* An empty file is of a node that did not answer. `verify --interval` prints many reports. */
static void read_file(struct report_reader *reader, const char *path)
{
    reader->place = (struct place){keep(reader, path), 0};
    char *text = text_file_read(&reader->input, reader->place.file, (struct place){0});
    json_error_t fault;
    for (const char *at = text, *end = text ? text + strlen(text) : NULL;
         at && at[strspn(at, " \t\n")]; at += fault.position) {
        json_t *root = json_loadb(at, (size_t)(end - at), JSON_DISABLE_EOF_CHECK, &fault);
        if (!root) {
            problem(&reader->input.problems,
                    (struct place){reader->place.file,
                                   at == text && fault.line > 0 ? (uint32_t)fault.line : 0},
                    "this is not what --json prints: %s", fault.text);
            break;
        }
        read_report(reader, root);
        json_decref(root);
    }
    free(text);
}

static int is_json_file(const struct dirent *entry)
{
    const char *ending = strrchr(entry->d_name, '.');
    return ending && strcmp(ending, ".json") == 0;
}

bool node_reports_read(struct node_reports *reports, const char *const *paths, struct error *error)
{
    struct report_reader reader = {.reports = reports, .input.source = &disk_files};
    reports->nodes = ARENA_NEW(&reports->arena, struct node_report, reports->network->node_count);
    for (; *paths; paths++) {
        struct dirent **entries = NULL;
        int count = scandir(*paths, &entries, is_json_file, alphasort);
        if (count < 0)
            read_file(&reader, *paths);
        for (int i = 0; i < count; i++) {
            char *path = mem_format("%s/%s", *paths, entries[i]->d_name);
            read_file(&reader, path);
            free(path);
            free(entries[i]);
        }
        free(entries);
    }
    return problems_finish(&reader.input.problems, error);
}

void node_reports_free(struct node_reports *reports)
{
    free(reports->faulty_ports.items);
    free(reports->passages.items);
    names_free(&reports->passage_keys);
    arena_free(&reports->arena);
}
