#include "compiler/routing/tree.h"

#include <stdlib.h>

/* How much of their price the ports count that the tree already has. */
static const uint32_t shared_percents[] = {
    [TREE_SMALL] = 50, [TREE_SHALLOW] = 99, [TREE_SHALLOWEST] = 100};

struct growth {
    struct pathfinder *finder;
    const struct network *network;
    const struct stream *stream;
    const struct pricing *pricing;
    enum tree_goal goal;
    index_list ports;
    VECTOR(uint64_t) depths; /* for each port, the price from the talker to its far end */
    uint64_t price;          /* by the goal */
};

static void price_new_ports(struct growth *tree)
{
    const struct port *all = tree->network->ports;
    for (size_t i = tree->depths.count; i < tree->ports.count; i++) {
        uint64_t depth = tree->pricing->price(tree->pricing->context, tree->ports.items[i]);
        uint64_t total = tree->price + depth;
        for (size_t j = 0; j < i; j++)
            if (all[tree->ports.items[j]].to == all[tree->ports.items[i]].from)
                depth += tree->depths.items[j];
        PUSH(tree->depths, depth);
        uint64_t deepest = depth > tree->price ? depth : tree->price;
        tree->price = tree->goal == TREE_SHALLOWEST ? deepest : total;
    }
}

static bool join(struct growth *tree, uint32_t listener)
{
    const struct stream *stream = tree->stream;
    price_new_ports(tree);
    pathfinder_begin(tree->finder);
    pathfinder_avoid_node(tree->finder, stream->talker);
    for (uint32_t i = 0; i < stream->listener_count; i++)
        if (stream->listeners[i] != listener)
            pathfinder_avoid_node(tree->finder, stream->listeners[i]);
    for (size_t i = 0; i < tree->ports.count; i++) {
        /* A branch ends at its listener, and the next port then begins elsewhere. */
        const struct port *port = &tree->network->ports[tree->ports.items[i]];
        bool inner = i == 0 || (i + 1 < tree->ports.count &&
                                tree->network->ports[tree->ports.items[i + 1]].from == port->to);
        if (inner)
            pathfinder_add_source(tree->finder, port->to,
                                  tree->depths.items[i] * shared_percents[tree->goal] / 100);
    }
    return pathfinder_find(tree->finder, listener, tree->pricing, &tree->ports);
}

static bool grow_from(struct growth *tree, uint32_t first_port)
{
    uint32_t root = tree->network->ports[first_port].to;
    if (!node_forwards(&tree->network->nodes[root]) || stream_has_listener(tree->stream, root))
        return false;
    tree->ports.count = tree->depths.count = tree->price = 0;
    PUSH(tree->ports, first_port);
    for (uint32_t i = 0; i < tree->stream->listener_count; i++)
        if (!join(tree, tree->stream->listeners[i]))
            return false;
    price_new_ports(tree);
    return true;
}

bool tree_find(struct pathfinder *finder, const struct network *network,
               const struct stream *stream, const struct pricing *pricing, enum tree_goal goal,
               index_list *ports)
{
    struct growth tree = {
        .finder = finder, .network = network, .stream = stream, .pricing = pricing, .goal = goal};
    const struct node *talker = &network->nodes[stream->talker];
    uint64_t best_price = UINT64_MAX;
    for (uint32_t i = 0; i < talker->port_count; i++) {
        if (!grow_from(&tree, talker->ports[i]) || tree.price >= best_price)
            continue;
        best_price = tree.price;
        index_list spare = *ports;
        *ports = tree.ports;
        tree.ports = spare;
    }
    free(tree.ports.items);
    free(tree.depths.items);
    return best_price != UINT64_MAX;
}
