#include "compiler/generate/vehicle.h"

enum {
    /* The published mix: 15 wired streams in each tree, and 200 each way over the radio. */
    WIRED_IN_TREE = 15,
    STREAMS_IN_MIX = 430,
    FRAME_BYTES = 112,
};

/* A binary tree: node n has the children 2n + 1 and 2n + 2, and the leaves are stations. */
struct binary_tree {
    const char *name, *root_type;
    uint32_t nodes;
};

static const struct binary_tree site = {"site", "wireless-bridge", 15},
                                vehicle = {"agv", "mobile-bridge", 7};

static void write_nodes(struct document *document, const struct binary_tree *tree)
{
    for (uint32_t i = 0; i < tree->nodes; i++) {
        document_begin(document, NULL, VALUE_MAPPING);
        document_format(document, "name", "%s%u", tree->name, i);
        document_text(document, "type",
                      !i                    ? tree->root_type
                      : i < tree->nodes / 2 ? "bridge"
                                            : "station");
        document_end(document);
    }
}

static void write_links(struct document *document, const struct binary_tree *tree)
{
    for (uint32_t i = 1; i < tree->nodes; i++) {
        document_begin(document, NULL, VALUE_MAPPING);
        document_format(document, "a", "%s%u", tree->name, (i - 1) / 2);
        document_format(document, "b", "%s%u", tree->name, i);
        document_end(document);
    }
}

static void write_streams(const struct recipe *recipe, struct random *random,
                          struct document *document, const struct binary_tree *from,
                          const struct binary_tree *to, uint32_t count)
{
    uint32_t talkers = from->nodes / 2 + 1, listeners = to->nodes / 2 + 1;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t talker = (uint32_t)random_below(random, talkers);
        uint32_t listener = (uint32_t)(from == to ? talker + 1 + random_below(random, listeners - 1)
                                                  : random_below(random, listeners)) %
                            listeners;
        document_begin(document, NULL, VALUE_MAPPING);
        document_format(document, "name", "%s-%s-%u", from->name, to->name, i);
        document_format(document, "talker", "%s%u", from->name, from->nodes / 2 + talker);
        document_format(document, "listener", "%s%u", to->name, to->nodes / 2 + listener);
        document_text(document, "period", from == to ? "5ms" : "20ms");
        document_format(document, "size", "%d", FRAME_BYTES);
        if (from == to) {
            document_text(document, "max_latency", "500us");
            document_text(document, "priority", "2");
        } else if (recipe->uplink) {
            document_format(document, "reliability", "%s%%",
                            format_decimal(recipe->reliability, WHOLE_SHARE / 100).text);
        }
        document_end(document);
    }
}

void vehicle_draw(const struct recipe *recipe, struct random *random, struct document *document)
{
    document_begin(document, "nodes", VALUE_LIST);
    write_nodes(document, &site);
    write_nodes(document, &vehicle);
    document_end(document);

    document_begin(document, "links", VALUE_LIST);
    write_links(document, &site);
    write_links(document, &vehicle);
    document_begin(document, NULL, VALUE_MAPPING);
    document_format(document, "a", "%s0", vehicle.name);
    document_format(document, "b", "%s0", site.name);
    document_text(document, "radio", traffic_table(recipe->traffic)->name);
    document_end(document);
    document_end(document);

    uint32_t wired = recipe->streams * WIRED_IN_TREE / STREAMS_IN_MIX,
             over_radio = recipe->streams - 2 * wired;
    document_begin(document, "streams", VALUE_LIST);
    write_streams(recipe, random, document, &site, &site, wired);
    write_streams(recipe, random, document, &vehicle, &vehicle, wired);
    write_streams(recipe, random, document, &vehicle, &site, over_radio - over_radio / 2);
    write_streams(recipe, random, document, &site, &vehicle, over_radio / 2);
    document_end(document);
}
