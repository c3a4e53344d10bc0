/*
 * The stream list of the ECRTS 2025 industrial challenge. A comment at its top states the links'
 * rate and each traffic class's bounds; the topology is what the paths use.
 */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "compiler/import/convert.h"
#include "compiler/input/limits.h"

enum {
    CLASS_COUNT = 8
};

#define STREAM_KEYWORD "TSN_Stream"

static const struct shape flow_shape = {
    "a stream", WORDS("source", "period", "maxFrameSize", "path", "trafficClass", "minFrameSize"),
    4};

struct stream_list {
    struct import *import;
    struct place place; /* of the line being read */
    bool in_comment;
    uint64_t rate_bps;
    /* In thousandths of the period; 0 where the comment states none. */
    int64_t deadlines[CLASS_COUNT], jitters[CLASS_COUNT];
    struct document flows; /* a mapping from names to mappings */
    const char *flow_name; /* of the one that is open */
    struct words path;
    struct names nodes, bridges, steps;
    VECTOR(struct value) node_order;
    directed_links links;
};

/* "50% of its period", "2 * period" or "its period". */
static bool parse_factor(const char *text, int64_t *thousandths)
{
    char number[16];
    size_t length = strspn(text, "0123456789.");
    struct error error;
    if (length >= sizeof number || !strstr(text, "period"))
        return false;
    snprintf(number, sizeof number, "%.*s", length ? (int)length : 1, length ? text : "1");
    return parse_decimal(number, strchr(text, '%') ? 10 : 1000, thousandths, &error) &&
           *thousandths > 0 && *thousandths <= 1000000;
}

static void read_rule(struct stream_list *list, const char *subject, const char *value)
{
    struct problems *problems = &list->import->input.problems;
    struct number number;
    struct error error;
    int64_t factor;
    bool deadline = strncasecmp(subject, "Deadline", 8) == 0;
    if (strcasestr(subject, "bandwidth")) {
        bool sound = number_read(value, PLAIN_NUMBERS, &number, &error);
        if (sound && (!strcasecmp(number.unit, "Gbps") || !strcasecmp(number.unit, "Mbps")))
            number.unit = strcasecmp(number.unit, "Gbps") ? "Mbps" : "Gbps";
        if (!sound || !parse_rate(number_plain(&number).text, &list->rate_bps, &error))
            problem_from(problems, list->place, &error);
    } else if (!deadline && strncasecmp(subject, "Jitter", 6) != 0) {
        import_note(list->import, list->place, subject, "ignored");
    } else if (!parse_factor(value, &factor)) {
        problem(problems, list->place, "'%.80s' is not like '50%% of its period' or '2 * period'",
                value);
    } else {
        for (const char *class = subject; (class = strstr(class, "TC")); class += 2)
            if (class[2] >= '0' && class[2] < '0' + CLASS_COUNT)
                (deadline ? list->deadlines : list->jitters)[class[2] - '0'] = factor;
    }
}

static void read_line(struct stream_list *list, char *line)
{
    struct document *flows = &list->flows;
    bool commented = list->in_comment || strncmp(line, "/*", 2) == 0;
    list->in_comment = commented && !strstr(line, "*/");
    char *equals = strchr(line, '=');
    size_t prefix = list->flow_name ? strlen(list->flow_name) : 0;
    flows->place = list->place;
    if (equals)
        *equals = '\0';
    if (commented && equals) {
        read_rule(list, text_trim(line), text_trim(equals + 1));
    } else if (commented || (!*line && !equals)) {
        return;
    } else if (!equals && strncmp(line, STREAM_KEYWORD " ", sizeof STREAM_KEYWORD) == 0) {
        if (list->flow_name)
            document_end(flows);
        list->flow_name = text_trim(line + sizeof STREAM_KEYWORD);
        document_begin(flows, list->flow_name, VALUE_MAPPING);
    } else if (equals && prefix && !strncmp(line, list->flow_name, prefix) && line[prefix] == '.') {
        document_text(flows, text_trim(line + prefix + 1), text_trim(equals + 1));
    } else {
        problem(&list->import->input.problems, list->place,
                "expected '" STREAM_KEYWORD " NAME', or 'NAME.field = value' below it");
    }
}

static const char *meet_node(struct stream_list *list, const char *name, struct place place)
{
    uint32_t node = names_find(&list->nodes, name);
    if (node != NONE)
        return list->node_order.items[node].text;
    name = arena_text(&list->flows.arena, name);
    names_add(&list->nodes, name, (uint32_t)list->node_order.count);
    PUSH(list->node_order, (struct value){.place = place, .text = name});
    return name;
}

static void meet_step(struct stream_list *list, const char *from, const char *to,
                      struct place place)
{
    char *key = mem_format("%s %s", from, to);
    if (names_find(&list->steps, key) == NONE) {
        names_add(&list->steps, arena_text(&list->flows.arena, key), 0);
        PUSH(list->links, (struct directed_link){place, from, to, .rate_bps = list->rate_bps});
    }
    free(key);
}

static void convert_path(struct stream_list *list, const struct record *flow)
{
    struct document *document = &list->import->document;
    struct place place = record_place(flow, "path");
    if (!record_words(flow, "path", &list->path))
        return;
    const char *before = NULL;
    for (size_t i = 0; i < list->path.list.count; i++) {
        if (list->links.count > 2 * (size_t)MOST_LINKS) {
            record_problem(flow, "path", "the paths pass the limit of %d links", MOST_LINKS);
            return;
        }
        const char *node = meet_node(list, list->path.list.items[i], place);
        if (before) {
            meet_step(list, before, node, place);
            meet_step(list, node, before, place);
        }
        if (i && i + 1 < list->path.list.count)
            names_add(&list->bridges, node, 0);
        before = node;
    }
    document->place = place;
    document_text(document, "listener", before);
    document_words(document, "path", list->path.list.items, list->path.list.count);
}

static void convert_class(struct stream_list *list, const struct record *flow, nanos period)
{
    struct document *document = &list->import->document;
    size_t class;
    if (!record_choice(flow, "trafficClass",
                       WORDS("TC0", "TC1", "TC2", "TC3", "TC4", "TC5", "TC6", "TC7"), &class))
        return;
    if (list->deadlines[class])
        document_duration(document, "max_latency", period * list->deadlines[class] / 1000);
    else
        import_note(list->import, document->place, "classes without a deadline",
                    "bound by their period");
    if (list->jitters[class])
        document_duration(document, "max_jitter", period * list->jitters[class] / 1000);
    else
        import_note(list->import, document->place, "classes without a jitter bound",
                    "sent without jitter");
    document_format(document, "priority", "%zu", class);
    import_note(list->import, document->place, "trafficClass",
                "made the priority, and no PCP, so that the compiler can choose one that a switch "
                "chip has free");
}

static void convert_flow(struct stream_list *list, const char *name, const struct record *flow)
{
    struct document *document = &list->import->document;
    const char *talker = record_text(flow, "source");
    nanos period = 0;
    uint32_t size = 0;
    record_nanoseconds(flow, "period", &period);
    record_count(flow, "maxFrameSize", 1, LARGEST_FRAME, &size);
    document_begin(document, NULL, VALUE_MAPPING);
    document_text(document, "name", name);
    document_text(document, "talker", talker ? talker : "");
    document_duration(document, "period", period);
    document_format(document, "size", "%u", size);
    uint32_t least = size;
    if (record_count(flow, "minFrameSize", 1, LARGEST_FRAME, &least) && least != size)
        document_format(document, "min_size", "%u", least);
    convert_class(list, flow, period);
    convert_path(list, flow);
    document_end(document);
}

static void write_nodes(struct stream_list *list)
{
    struct document *document = &list->import->document;
    document_begin(document, "nodes", VALUE_LIST);
    for (size_t i = 0; i < list->node_order.count; i++) {
        const struct value *node = &list->node_order.items[i];
        document->place = node->place;
        document_begin(document, NULL, VALUE_MAPPING);
        document_text(document, "name", node->text);
        document_text(document, "type",
                      names_find(&list->bridges, node->text) == NONE ? "station" : "bridge");
        document_end(document);
    }
    document_end(document);
}

static void convert_flows(struct stream_list *list, const struct value *flows)
{
    struct document *document = &list->import->document;
    struct record flow;
    document_text(document, "occupancy", "wire");
    document_begin(document, "streams", VALUE_LIST);
    for (uint32_t i = 0; i < flows->count; i += 2)
        if (import_record(list->import, &flow, &flows->items[i + 1], &flow_shape))
            convert_flow(list, flows->items[i].text, &flow);
    document_end(document);
    write_nodes(list);
    import_links(list->import, &list->links);
}

void convert_thales(struct import *import, const char *const *paths)
{
    struct problems *problems = &import->input.problems;
    struct stream_list list = {.import = import, .place.file = paths[0]};
    char *text = text_file_read(&import->input, paths[0], (struct place){0}), *rest = text;
    if (!text)
        return;
    document_begin(&list.flows, NULL, VALUE_MAPPING);
    while (rest && !problems_overflow(problems) && ++list.place.line <= MOST_VALUES / 2)
        read_line(&list, text_trim(strsep(&rest, "\n")));
    if (list.place.line > MOST_VALUES / 2)
        problem(problems, list.place, "the file passes the limit of %d lines", MOST_VALUES / 2);
    while (list.flows.open.count)
        document_end(&list.flows);
    if (!list.rate_bps && !problems->list.count)
        problem(problems, (struct place){paths[0], 1},
                "the comment at the top must give the rate, as 'Links bandwidth = 1 gbps'");
    convert_flows(&list, document_last(&list.flows));
    document_free(&list.flows);
    words_free(&list.path);
    names_free(&list.nodes);
    names_free(&list.bridges);
    names_free(&list.steps);
    free(list.node_order.items);
    free(list.links.items);
    free(text);
}
