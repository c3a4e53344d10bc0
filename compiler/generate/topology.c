#include "compiler/generate/topology.h"

#include <assert.h>
#include <stdlib.h>

enum {
    MESH_CHORDS = 2,
    REGULAR_MATCHINGS = 3, /* with the ring, five links a bridge */
};

enum cell_kind {
    CELL_RING,
    CELL_MESH,
    CELL_TREE,
    CELL_KINDS,
};

struct backbone {
    struct document *document;
    struct random *random;
    uint32_t bridges;
    VECTOR(uint32_t) * neighbours; /* by bridge */
};

uint32_t *random_order(struct random *random, uint32_t count)
{
    uint32_t *order = NEW(uint32_t, count);
    for (uint32_t i = 0; i < count; i++) {
        uint64_t other = random_below(random, i + 1);
        order[i] = order[other];
        order[other] = i;
    }
    return order;
}

/* A draw of a link that is there already, or of a loop, is passed over. */
static void join(struct backbone *backbone, uint32_t a, uint32_t b)
{
    for (size_t i = 0; i < backbone->neighbours[a].count; i++)
        if (backbone->neighbours[a].items[i] == b)
            return;
    if (a == b)
        return;
    PUSH(backbone->neighbours[a], b);
    PUSH(backbone->neighbours[b], a);
    document_begin(backbone->document, NULL, VALUE_MAPPING);
    document_format(backbone->document, "a", "sw%u", a);
    document_format(backbone->document, "b", "sw%u", b);
    document_end(backbone->document);
}

static void join_ring(struct backbone *backbone, uint32_t first, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        join(backbone, first + i, first + (i + 1) % count);
}

static uint32_t cell_size(const struct backbone *backbone, uint32_t first)
{
    uint32_t rest = backbone->bridges - first;
    return rest < CELL_BRIDGES ? rest : CELL_BRIDGES;
}

static uint32_t draw_member(struct backbone *backbone, uint32_t first)
{
    uint32_t size = cell_size(backbone, first);
    assert(size > 0);
    return (uint32_t)random_below(backbone->random, size);
}

/* Joins two drawn bridges, each of the cell that begins at the given one. */
static void join_cells(struct backbone *backbone, uint32_t first, uint32_t other_first)
{
    uint32_t a = draw_member(backbone, first);
    uint32_t b = draw_member(backbone, other_first);
    join(backbone, first + a, other_first + b);
}

static void draw_cell(struct backbone *backbone, uint32_t first)
{
    uint32_t size = cell_size(backbone, first);
    uint64_t kind = random_below(backbone->random, CELL_KINDS);
    if (kind != CELL_TREE)
        join_ring(backbone, first, size);
    for (uint32_t i = 1; kind == CELL_TREE && i < size; i++)
        join(backbone, first + i, first + (uint32_t)random_below(backbone->random, i));
    for (uint32_t i = 0; kind == CELL_MESH && size > 3 && i < MESH_CHORDS; i++) {
        uint32_t from = draw_member(backbone, first);
        join(backbone, first + from, first + (from + 2) % size);
    }
}

/* The cells form a ring, and each has a short cut to any other. */
static void draw_cells(struct backbone *backbone)
{
    uint32_t cells = (backbone->bridges + CELL_BRIDGES - 1) / CELL_BRIDGES;
    if (cells <= 1) {
        join_ring(backbone, 0, backbone->bridges);
        return;
    }
    for (uint32_t cell = 0; cell < cells; cell++) {
        draw_cell(backbone, cell * CELL_BRIDGES);
        join_cells(backbone, cell * CELL_BRIDGES, (cell + 1) % cells * CELL_BRIDGES);
        uint32_t other = (cell + 1 + (uint32_t)random_below(backbone->random, cells - 1)) % cells;
        join_cells(backbone, cell * CELL_BRIDGES, other * CELL_BRIDGES);
    }
}

static void draw_regular(struct backbone *backbone)
{
    join_ring(backbone, 0, backbone->bridges);
    for (size_t round = 0; round < REGULAR_MATCHINGS; round++) {
        uint32_t *order = random_order(backbone->random, backbone->bridges);
        for (uint32_t i = 0; i + 1 < backbone->bridges; i += 2)
            join(backbone, order[i], order[i + 1]);
        free(order);
    }
}

/* Nodes come in this order: all bridges, and then what hangs on each of them. */
static uint32_t attached_count(const struct recipe *recipe)
{
    return (recipe->wireless_stations > 0) + recipe->stations + recipe->wireless_stations;
}

uint64_t topology_node_count(const struct recipe *recipe)
{
    return (uint64_t)recipe->bridges * (1 + attached_count(recipe));
}

uint32_t topology_station(const struct recipe *recipe, uint32_t bridge, uint32_t nth)
{
    return recipe->bridges + bridge * attached_count(recipe) + (recipe->wireless_stations > 0) +
           nth;
}

struct attached {
    char name[32], parent[16];
    const char *type;
    bool by_radio;
};

static struct attached attached_node(const struct recipe *recipe, uint32_t index)
{
    uint32_t bridge = index / attached_count(recipe), nth = index % attached_count(recipe);
    struct attached node = {.type = "wireless-bridge"};
    snprintf(node.name, sizeof node.name, "ap%u", bridge);
    if (!recipe->wireless_stations || nth-- > 0) {
        node.by_radio = nth >= recipe->stations;
        node.type = node.by_radio ? "wireless-station" : "station";
        snprintf(node.name, sizeof node.name, "%s%u-%u", node.by_radio ? "ue" : "es", bridge,
                 node.by_radio ? nth - recipe->stations : nth);
    }
    snprintf(node.parent, sizeof node.parent, "%s%u", node.by_radio ? "ap" : "sw", bridge);
    return node;
}

static void write_nodes(const struct recipe *recipe, struct document *document)
{
    document_begin(document, "nodes", VALUE_LIST);
    for (uint32_t i = 0; i < topology_node_count(recipe); i++) {
        struct attached node = {.type = "bridge"};
        if (i < recipe->bridges)
            snprintf(node.name, sizeof node.name, "sw%u", i);
        else
            node = attached_node(recipe, i - recipe->bridges);
        document_begin(document, NULL, VALUE_MAPPING);
        document_text(document, "name", node.name);
        document_text(document, "type", node.type);
        document_end(document);
    }
    document_end(document);
}

void topology_draw(const struct recipe *recipe, struct random *random, struct document *document)
{
    write_nodes(recipe, document);
    struct backbone backbone = {document, random, recipe->bridges, NULL};
    backbone.neighbours = mem_array(recipe->bridges, sizeof *backbone.neighbours);
    document_begin(document, "links", VALUE_LIST);
    (recipe->regular ? draw_regular : draw_cells)(&backbone);
    for (uint32_t i = 0; i < recipe->bridges * attached_count(recipe); i++) {
        struct attached node = attached_node(recipe, i);
        document_begin(document, NULL, VALUE_MAPPING);
        document_text(document, "a", node.name);
        document_text(document, "b", node.parent);
        if (node.by_radio)
            document_text(document, "radio", traffic_table(recipe->traffic)->name);
        document_end(document);
    }
    document_end(document);
    for (uint32_t i = 0; i < recipe->bridges; i++)
        free(backbone.neighbours[i].items);
    free(backbone.neighbours);
}
