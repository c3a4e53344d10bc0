#include "compiler/generate/generate.h"

#include <libgen.h>
#include <stdlib.h>
#include <string.h>

#include "compiler/generate/topology.h"
#include "compiler/generate/traffic.h"
#include "compiler/generate/vehicle.h"
#include "compiler/input/limits.h"
#include "compiler/input/network_file.h"

enum {
    PRIORITY_LEVELS = 3
};

static const char *recipe_flaw(const struct recipe *recipe)
{
    uint64_t wired = (uint64_t)recipe->bridges * recipe->stations;
    uint64_t wireless = (uint64_t)recipe->bridges * recipe->wireless_stations;
    bool any_share = recipe->radio_share == ANY_RADIO_SHARE;
    if (wired + wireless < 2)
        return "a network needs two stations at least";
    if (!any_share && recipe->radio_share > 0 && !wireless)
        return "--radio-share needs --wireless-stations";
    if (!any_share && recipe->radio_share < WHOLE_SHARE && wired < 2)
        return "a --radio-share below 100% needs two wired stations at least";
    if (!recipe->uplink != !recipe->downlink)
        return "--uplink and --downlink go together";
    if (recipe->uplink && !wireless)
        return "--uplink and --downlink need --wireless-stations";
    if (!recipe->uplink && recipe->upper != WHOLE_SHARE)
        return "--upper needs --uplink and --downlink";
    if (wireless && !recipe->uplink && !traffic_table(recipe->traffic)->delays[0][0].upper)
        return "this traffic has no radio; choose another --traffic, or give --uplink and "
               "--downlink";
    return NULL;
}

/* Paths in a network file count from its folder. Both arguments are canonical. */
static char *relative_path(const char *folder, const char *file)
{
    char *from = mem_format("%s%s", folder, folder[1] ? "/" : "");
    size_t common = 0;
    for (size_t i = 0; from[i] && from[i] == file[i]; i++)
        common = from[i] == '/' ? i + 1 : common;
    char *path = mem_text(file + common);
    for (const char *slash = from + common; (slash = strchr(slash, '/')); slash++) {
        char *longer = mem_format("../%s", path);
        free(path);
        path = longer;
    }
    free(from);
    return path;
}

/* As the network file must name another. Its folder has to exist for such a path to be read. */
static char *path_from(const char *network, const char *file, struct error *error)
{
    char *target = realpath(file, NULL), *path = NULL;
    if (!target) {
        error_set_errno(error, STATUS_BAD_INPUT, "%s", file);
        return NULL;
    }
    char *copy = mem_text(network);
    const char *folder = dirname(copy);
    if (file_make_folders(folder, error)) {
        char *real_folder = realpath(folder, NULL);
        if (real_folder)
            path = relative_path(real_folder, target);
        else
            error_set_errno(error, STATUS_FAILED, "%s", folder);
        free(real_folder);
    }
    free(copy);
    free(target);
    return path;
}

static bool write_histogram(struct document *document, const char *key, const char *file,
                            share upper, struct error *error)
{
    char *path = path_from(document->place.file, file, error);
    if (!path)
        return false;
    document_begin(document, key, VALUE_MAPPING);
    document_text(document, "histogram", path);
    document_text(document, "unit", "ms");
    document_text(document, "upper", format_decimal(upper, WHOLE_SHARE / 100).text);
    document_end(document);
    free(path);
    return true;
}

static void write_bounds(struct document *document, const char *key,
                         const struct traffic_table *table, const struct delay_bounds delays[2])
{
    size_t last = 0;
    while (table->sizes[last + 1])
        last++;
    document_begin(document, key, VALUE_LIST);
    for (size_t i = 0; i < (last ? 2 : 1); i++) {
        document_begin(document, NULL, VALUE_MAPPING);
        document_format(document, "size", "%u", table->sizes[i ? last : 0]);
        document_duration(document, "min", delays[i].least);
        document_duration(document, "max", delays[i].upper);
        document_end(document);
    }
    document_end(document);
}

static bool write_radio(const struct recipe *recipe, struct document *document, struct error *error)
{
    const struct traffic_table *table = traffic_table(recipe->traffic);
    document_begin(document, "radios", VALUE_MAPPING);
    document_begin(document, table->name, VALUE_MAPPING);
    if (recipe->vehicle)
        document_text(document, "capacity", "100Mbps");
    if (!recipe->uplink) {
        write_bounds(document, "uplink", table, table->delays[0]);
        write_bounds(document, "downlink", table, table->delays[1]);
    } else if (!write_histogram(document, "uplink", recipe->uplink, recipe->upper, error) ||
               !write_histogram(document, "downlink", recipe->downlink, recipe->upper, error)) {
        return false;
    }
    document_end(document);
    document_end(document);
    return true;
}

static void write_settings(const struct recipe *recipe, struct document *document)
{
    document_format(document, "format", "%d", NETWORK_FORMAT);
    document_format(document, "name", "%s-%u", recipe->kind, recipe->streams);
    document_text(document, "gamma", format_decimal(recipe->gamma, WHOLE_SHARE).text);
    document_text(document, "framing", "none");
    document_text(document, "occupancy", recipe->regular || recipe->vehicle ? "wire" : "hop");
    document_begin(document, "link_defaults", VALUE_MAPPING);
    document_text(document, "rate", recipe->regular ? "1Gbps" : "100Mbps");
    document_text(document, "propagation",
                  recipe->vehicle   ? "50ns"
                  : recipe->regular ? "1us"
                                    : "10us");
    if (!recipe->vehicle)
        document_text(document, "processing", recipe->regular ? "4us" : "10us");
    document_end(document);
}

/* Shuffled, so that their order does not give the planted schedule away. */
static void write_streams(const struct recipe *recipe, struct random *random,
                          const struct network *network, struct document *document)
{
    uint32_t *order = random_order(random, network->stream_count);
    document_begin(document, "streams", VALUE_LIST);
    for (uint32_t i = 0; i < network->stream_count; i++) {
        const struct stream *stream = &network->streams[order[i]];
        document_begin(document, NULL, VALUE_MAPPING);
        document_format(document, "name", "s%u", i);
        document_text(document, "talker", network->nodes[stream->talker].name);
        document_text(document, "listener", network->nodes[stream->listeners[0]].name);
        document_duration(document, "period", stream->period);
        document_format(document, "size", "%u", stream->sizes[0]);
        if (traffic_table(recipe->traffic)->bounded) {
            document_duration(document, "max_latency", stream->max_latency);
            document_duration(document, "max_jitter", stream->max_jitter);
            document_format(document, "priority", "%u", 1 + i % PRIORITY_LEVELS);
        }
        document_end(document);
    }
    document_end(document);
    free(order);
}

/* The document is read twice. Its warnings are shown once, and its files count once. */
static struct network *read_root(struct input *input, const struct value *root)
{
    input->bytes_read = 0;
    return network_from_document(input, root, root->place.file);
}

/* The network that the root's keys so far describe. */
static struct network *read_without_streams(struct input *input, struct document *document)
{
    document_begin(document, "streams", VALUE_LIST);
    document_end(document);
    struct value root = document->pending.items[0];
    root.items = document->pending.items + 1;
    root.count = (uint32_t)document->pending.count - 1;
    struct network *network = read_root(input, &root);
    document->pending.count -= 2;
    return network;
}

struct network *generate_network(const struct recipe *recipe, const char *path,
                                 struct document *document, struct error *error)
{
    if (recipe_flaw(recipe)) {
        error_set(error, STATUS_BAD_INPUT, "%s", recipe_flaw(recipe));
        return NULL;
    }
    if (topology_node_count(recipe) > MOST_NODES) {
        error_set(error, STATUS_BAD_INPUT, "the network would pass the limit of %d nodes",
                  MOST_NODES);
        return NULL;
    }
    struct random random = {recipe->seed};
    document->place.file = path;
    document_begin(document, NULL, VALUE_MAPPING);
    write_settings(recipe, document);
    if (recipe->wireless_stations && !write_radio(recipe, document, error))
        return NULL;
    struct input input = {.source = &disk_files};
    if (recipe->vehicle) {
        vehicle_draw(recipe, &random, document);
        document_end(document);
        struct network *drawn = read_root(&input, document_last(document));
        return problems_finish(&input.problems, error) ? drawn : NULL;
    }
    topology_draw(recipe, &random, document);
    struct network *planted = read_without_streams(&input, document), *network = NULL;
    if (planted && traffic_draw(recipe, &random, planted, error)) {
        write_streams(recipe, &random, planted, document);
        document_end(document);
        network = read_root(&input, document_last(document));
    }
    network_free(planted);
    return problems_finish(&input.problems, error) ? network : NULL;
}
