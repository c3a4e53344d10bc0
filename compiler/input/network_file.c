#include "compiler/input/network_file.h"

#include <stdlib.h>
#include <string.h>

#include "compiler/input/limits.h"
#include "compiler/input/reading.h"
#include "compiler/input/yaml_file.h"

static const struct shape network_shape = {
    "the network",
    WORDS("nodes", "links", "streams", "format", "name", "gamma", "occupancy", "framing", "tick",
          "guard", "link_defaults", "radios", "bridge_device", "best_effort", "waiting", "$schema"),
    3};

static const struct shape best_effort_shape = {"best_effort", WORDS("gap", "share", "max_wait"), 0};

static void read_best_effort(struct reading *reading, const struct value *value)
{
    struct best_effort_demand *demand = &reading->network->best_effort;
    struct record record;
    if (!value || !record_open(&record, reading->problems, value, &best_effort_shape))
        return;
    const char *gap = record_text(&record, "gap");
    bool wanted;
    if (gap && text_is_number(gap))
        record_count(&record, "gap", 0, LARGEST_FRAME, &demand->frame_size);
    else if (gap && record_flag(&record, "gap", &wanted) && wanted)
        demand->frame_size = ETHERNET_FULL_FRAME;
    record_share(&record, "share", &demand->cycle_share);
    record_positive_duration(&record, "max_wait", &demand->max_wait);
}

static void read_settings(struct reading *reading, const struct record *top)
{
    struct network *network = reading->network;
    const char *name = record_name(top, "name");
    network->name = arena_text(&network->arena, name ? name : "network");
    network->gamma = WHOLE_SHARE;
    network->tick = 1;
    size_t occupancy = 0, framing = 0;
    record_share(top, "gamma", &network->gamma);
    record_choice(top, "occupancy", WORDS("hop", "wire"), &occupancy);
    record_choice(top, "framing", WORDS("ethernet", "none"), &framing);
    network->wire_occupancy = occupancy == 1;
    network->ethernet_framing = framing == 0;
    record_positive_duration(top, "tick", &network->tick);
    record_duration(top, "guard", &network->guard);
    record_flag(top, "waiting", &network->waiting);
    read_best_effort(reading, record_value(top, "best_effort"));
}

/* A later format may mean anything by its keys, so this is judged before them. */
static bool format_is_known(struct problems *problems, const struct value *root)
{
    const struct value *format = value_find(root, "format");
    int64_t number;
    struct error error;
    if (!format || format->kind == VALUE_NULL ||
        (format->kind == VALUE_TEXT &&
         parse_integer(format->text, NETWORK_FORMAT, NETWORK_FORMAT, &number, &error)))
        return true;
    problem(problems, format->place, "format: '%.40s' is unknown; this release reads format %d",
            format->kind == VALUE_TEXT ? format->text : "", NETWORK_FORMAT);
    return false;
}

static void read_streams(struct reading *reading, const struct record *top)
{
    const struct value *value = record_value(top, "streams");
    if (!value)
        return;
    if (value->kind == VALUE_MAPPING) {
        record_problem(top, "streams", "expected a list, or the name of a table");
    } else if (value->kind != VALUE_LIST) {
        read_stream_table(reading, resolve_path(reading, value->text), value->place);
    } else if (record_list(top, "streams", MOST_STREAMS)) {
        struct record record;
        for (uint32_t i = 0; i < value->count; i++)
            if (record_open(&record, reading->problems, &value->items[i], &stream_shape) &&
                !read_stream(reading, &record))
                return;
    }
}

static void read_sections(struct reading *reading, const struct record *top)
{
    struct network *network = reading->network;
    read_settings(reading, top);
    read_radios(reading, top);
    read_nodes(reading, top);
    read_links(reading, top);
    network_connect(network);
    reading->visits = NEW(size_t, network->node_count);
    read_streams(reading, top);
    network->stream_count = (uint32_t)reading->streams.count;
    network->streams = ARENA_NEW(&network->arena, struct stream, network->stream_count);
    for (uint32_t i = 0; i < network->stream_count; i++)
        network->streams[i] = reading->streams.items[i];
    settle_identities(reading);
    settle_cycle(reading);
    settle_loops(reading);
}

struct network *network_from_document(struct input *input, const struct value *root,
                                      const char *path)
{
    struct reading reading = {.input = input,
                              .problems = &input->problems,
                              .path = path,
                              .network = NEW(struct network, 1)};
    struct record top;
    if (format_is_known(reading.problems, root) &&
        record_open(&top, reading.problems, root, &network_shape))
        read_sections(&reading, &top);
    names_free(&reading.radio_names);
    words_free(&reading.words);
    free(reading.streams.items);
    free(reading.origins.items);
    free(reading.visits);
    if (!input->problems.list.count)
        return reading.network;
    network_free(reading.network);
    return NULL;
}

struct network *network_load(const struct file_source *source, const char *path,
                             struct error *error)
{
    struct input input = {.source = source};
    struct document document = {0};
    const struct value *root = yaml_file_read(&input, path, &document);
    struct network *network = root ? network_from_document(&input, root, path) : NULL;
    if (network && !network->stream_count)
        problem_warning(&input.problems, value_find(root, "streams")->place,
                        "the network has no streams");
    document_free(&document);
    return problems_finish(&input.problems, error) ? network : NULL;
}

struct network *network_read(const char *path, struct error *error)
{
    return network_load(&disk_files, path, error);
}
