/* TSNBench scenarios: a topology (.top) and a stream set (.pat), both JSON. */
#include <stdlib.h>
#include <string.h>

#include "compiler/import/convert.h"
#include "compiler/input/limits.h"
#include "compiler/input/yaml_file.h"

static const struct shape topology_shape = {
    "a TSNBench topology", WORDS("nodes", "links", "directed", "multigraph", "graph"), 2};
static const struct shape node_shape = {
    "a node", WORDS("id", "is_switch", "processing_delay_ns", "fwd_header_b", "queues_per_port"),
    2};
static const struct shape link_shape = {
    "a link", WORDS("source", "target", "link_speed_mbps", "propagation_delay_ns"), 3};
static const struct shape flow_shape = {"a stream",
                                        WORDS("sources", "destinations", "cycle_time_ns",
                                              "frame_size_b", "max_latency_ns", "deadline_ns",
                                              "redundancy", "route"),
                                        4};

struct topology {
    struct import *import;
    bool directed;
    struct names nodes;
    VECTOR(nanos) delays; /* processing, by node */
    directed_links links;
};

static void convert_node(struct topology *topology, const struct record *node)
{
    struct document *document = &topology->import->document;
    const char *name = record_name(node, "id");
    bool is_switch = false;
    nanos processing = 0;
    uint32_t header, queues;
    record_flag(node, "is_switch", &is_switch);
    record_nanoseconds(node, "processing_delay_ns", &processing);
    if (!name)
        return;
    names_add(&topology->nodes, arena_text(&document->arena, name),
              (uint32_t)topology->delays.count);
    PUSH(topology->delays, processing);
    document_begin(document, NULL, VALUE_MAPPING);
    document_text(document, "name", name);
    document_text(document, "type", is_switch ? "bridge" : "station");
    if (record_count(node, "fwd_header_b", 1, LARGEST_FRAME, &header) && is_switch)
        document_format(document, "cut_through", "%u", header);
    else if (record_value(node, "fwd_header_b"))
        import_note(topology->import, document->place, "fwd_header_b",
                    "ignored on stations, which do not forward");
    if (record_count(node, "queues_per_port", FEWEST_QUEUES, UINT32_MAX, &queues))
        import_queues(topology->import, "queues_per_port", queues);
    document_end(document);
}

/* A link has one processing delay, where TSNBench has one for each of its ends. */
static void add_link(struct topology *topology, struct directed_link link)
{
    uint32_t from = names_find(&topology->nodes, link.from),
             to = names_find(&topology->nodes, link.to);
    /* A node that does not exist is reported when the result is read as a network. */
    if (from < topology->delays.count && to < topology->delays.count) {
        nanos a = topology->delays.items[from], b = topology->delays.items[to];
        if (a != b)
            import_note(topology->import, link.place, "processing_delay_ns",
                        "the longer of a link's two ends holds for both");
        link.processing = nanos_max(a, b);
    }
    PUSH(topology->links, link);
}

static void convert_link(struct topology *topology, const struct record *record)
{
    struct directed_link link = {.place = record->value->place,
                                 .from = record_name(record, "source"),
                                 .to = record_name(record, "target")};
    record_nanoseconds(record, "propagation_delay_ns", &link.propagation);
    if (!record_bare_rate(record, "link_speed_mbps", "Mbps", &link.rate_bps) || !link.from ||
        !link.to)
        return;
    add_link(topology, link);
    const char *from = link.from;
    link.from = link.to;
    link.to = from;
    if (!topology->directed)
        add_link(topology, link);
}

static void convert_topology(struct topology *topology, const struct value *root)
{
    struct import *import = topology->import;
    struct record top, record;
    if (!import_record(import, &top, root, &topology_shape))
        return;
    record_flag(&top, "directed", &topology->directed);
    const struct value *hints = record_value(&top, "graph");
    for (uint32_t i = 0; hints && hints->kind == VALUE_MAPPING && i < hints->count; i += 2)
        import_note(import, hints->items[i].place, hints->items[i].text, "ignored");
    const struct value *nodes = record_list(&top, "nodes", MOST_NODES);
    const struct value *links = record_list(&top, "links", 2 * MOST_LINKS);
    document_begin(&import->document, "nodes", VALUE_LIST);
    for (uint32_t i = 0; nodes && i < nodes->count; i++)
        if (import_record(import, &record, &nodes->items[i], &node_shape))
            convert_node(topology, &record);
    document_end(&import->document);
    for (uint32_t i = 0; links && i < links->count; i++)
        if (import_record(import, &record, &links->items[i], &link_shape))
            convert_link(topology, &record);
    import_links(import, &topology->links);
}

static bool is_edge(const struct value *edge)
{
    return edge->kind == VALUE_LIST && edge->count >= 2 && edge->items[0].kind == VALUE_TEXT &&
           edge->items[1].kind == VALUE_TEXT;
}

static void convert_route(struct import *import, const struct record *flow, struct words *nodes)
{
    const struct value *route = record_list(flow, "route", MOST_NODES);
    if (!route || !route->count)
        return;
    if (nodes->list.count > 1) {
        import_note(import, route->place, "route", "ignored where there are several destinations");
        return;
    }
    nodes->list.count = 0;
    for (uint32_t i = 0; i < route->count; i++) {
        const struct value *edge = &route->items[i];
        if (!is_edge(edge) || (i && strcmp(edge->items[0].text, nodes->list.items[i]) != 0)) {
            record_problem(flow, "route", "expected [source, target, key] for each link in turn");
            return;
        }
        if (!i)
            PUSH(nodes->list, edge->items[0].text);
        PUSH(nodes->list, edge->items[1].text);
    }
    document_words(&import->document, "path", nodes->list.items, nodes->list.count);
}

static void convert_bounds(struct import *import, const struct record *flow)
{
    nanos deadline, latency = LONGEST_DURATION;
    bool has_deadline = record_nanoseconds(flow, "deadline_ns", &deadline);
    if (has_deadline) {
        document_duration(&import->document, "max_latency", deadline);
        import_note(import, flow->value->place, "deadline_ns",
                    "counted from the start of the period");
    }
    /* A stream without either key would be bound by its period. */
    if (record_nanoseconds(flow, "max_latency_ns", &latency) || !has_deadline)
        document_duration(&import->document, "max_transit", latency);
}

static void convert_flow(struct import *import, const char *name, const struct record *flow,
                         struct words *nodes)
{
    struct document *document = &import->document;
    nanos period;
    uint32_t size, members = 1;
    document_begin(document, NULL, VALUE_MAPPING);
    document_text(document, "name", name);
    if (record_words(flow, "sources", nodes))
        document_text(document, "talker", nodes->list.items[0]);
    if (nodes->list.count > 1)
        record_problem(flow, "sources", "a stream can have only one talker");
    if (record_words(flow, "destinations", nodes))
        document_words(document, "listener", nodes->list.items, nodes->list.count);
    if (record_nanoseconds(flow, "cycle_time_ns", &period))
        document_duration(document, "period", period);
    if (record_count(flow, "frame_size_b", 1, LARGEST_FRAME, &size))
        document_format(document, "size", "%u", size);
    convert_bounds(import, flow);
    if (record_count(flow, "redundancy", 0, UINT32_MAX, &members) && members > 1)
        document_format(document, "redundancy", "%u", members);
    if (members <= 1)
        convert_route(import, flow, nodes);
    else if (record_value(flow, "route"))
        import_note(import, flow->value->place, "route", "ignored for a redundant stream");
    document_end(document);
}

static void convert_flows(struct topology *topology, const struct value *root)
{
    struct import *import = topology->import;
    if (root->kind != VALUE_MAPPING || value_find(root, "directed")) {
        problem(&import->input.problems, root->place,
                "expected TSNBench streams, a mapping from names to streams; the .top file comes "
                "first, then the .pat");
        return;
    }
    struct words nodes = {0};
    struct record flow;
    document_begin(&import->document, "streams", VALUE_LIST);
    for (uint32_t i = 0; i < root->count; i += 2)
        if (import_record(import, &flow, &root->items[i + 1], &flow_shape))
            convert_flow(import, root->items[i].text, &flow, &nodes);
    document_end(&import->document);
    words_free(&nodes);
}

void convert_tsnbench(struct import *import, const char *const *paths)
{
    struct topology topology = {.import = import, .directed = true};
    document_text(&import->document, "occupancy", "wire");
    for (size_t i = 0; i < 2; i++) {
        struct document file = {0};
        const struct value *root = yaml_file_read(&import->input, paths[i], &file);
        if (root)
            (i ? convert_flows : convert_topology)(&topology, root);
        document_free(&file);
    }
    names_free(&topology.nodes);
    free(topology.delays.items);
    free(topology.links.items);
}
