#include "compiler/routing/pathfinder.h"

#include <stdlib.h>

#define UNREACHED UINT64_MAX

enum search_direction {
    FORWARD,
    BACKWARD,
};

struct edge {
    uint32_t port, to;
};

/* What one search knows of a node. Labels of earlier searches are stale, so none is cleared. */
struct label {
    uint64_t search;
    uint64_t cost[2];
    uint32_t via[2]; /* the port that leads back to where that direction began */
    bool avoided;
    bool origin[2];
};

struct reached {
    uint64_t cost;
    uint32_t node;
};

typedef VECTOR(struct reached) heap;

struct pathfinder {
    const struct network *network;
    /* Each node's ports to bridges. Most links lead to stations, which are of no use on the way. */
    struct edge *edges;
    uint32_t *first_edge;

    uint64_t search;
    struct label *labels;
    uint64_t *port_avoided_in;
    heap frontier[2];
    const struct pricing *pricing;
    uint64_t best_cost;
    uint32_t meeting;
    uint64_t work;
};

static void heap_push(heap *queue, struct reached item)
{
    PUSH(*queue, item);
    size_t at = queue->count - 1;
    for (; at && item.cost < queue->items[(at - 1) / 2].cost; at = (at - 1) / 2)
        queue->items[at] = queue->items[(at - 1) / 2];
    queue->items[at] = item;
}

static struct reached heap_pop(heap *queue)
{
    struct reached *items = queue->items, top = items[0], last = items[--queue->count];
    size_t at = 0;
    for (size_t child = 1; child < queue->count; at = child, child = 2 * at + 1) {
        child += child + 1 < queue->count && items[child + 1].cost < items[child].cost;
        if (last.cost <= items[child].cost)
            break;
        items[at] = items[child];
    }
    items[at] = last;
    return top;
}

struct pathfinder *pathfinder_create(const struct network *network)
{
    struct pathfinder *finder = NEW(struct pathfinder, 1);
    finder->network = network;
    finder->edges = NEW(struct edge, network->port_count);
    finder->first_edge = NEW(uint32_t, network->node_count + 1);
    finder->labels = NEW(struct label, network->node_count);
    finder->port_avoided_in = NEW(uint64_t, network->port_count);
    uint32_t count = 0;
    for (uint32_t i = 0; i < network->node_count; i++) {
        const struct node *node = &network->nodes[i];
        for (uint32_t j = 0; j < node->port_count; j++) {
            uint32_t to = network->ports[node->ports[j]].to;
            if (node_forwards(&network->nodes[to]))
                finder->edges[count++] = (struct edge){node->ports[j], to};
        }
        finder->first_edge[i + 1] = count;
    }
    return finder;
}

void pathfinder_free(struct pathfinder *finder)
{
    if (!finder)
        return;
    free(finder->edges);
    free(finder->first_edge);
    free(finder->labels);
    free(finder->port_avoided_in);
    free(finder->frontier[FORWARD].items);
    free(finder->frontier[BACKWARD].items);
    free(finder);
}

void pathfinder_begin(struct pathfinder *finder)
{
    finder->search++;
    finder->frontier[FORWARD].count = finder->frontier[BACKWARD].count = 0;
    finder->best_cost = UNREACHED;
    finder->meeting = NONE;
}

void pathfinder_limit(struct pathfinder *finder, uint64_t cost)
{
    finder->best_cost = cost;
}

static struct label *label_of(struct pathfinder *finder, uint32_t node)
{
    struct label *label = &finder->labels[node];
    if (label->search != finder->search)
        *label = (struct label){.search = finder->search, .cost = {UNREACHED, UNREACHED}};
    return label;
}

static void add_origin(struct pathfinder *finder, enum search_direction way, uint32_t node,
                       uint64_t cost)
{
    struct label *label = label_of(finder, node);
    label->origin[way] = true;
    label->cost[way] = cost;
    heap_push(&finder->frontier[way], (struct reached){cost, node});
}

void pathfinder_add_source(struct pathfinder *finder, uint32_t node, uint64_t cost)
{
    add_origin(finder, FORWARD, node, cost);
}

void pathfinder_avoid_node(struct pathfinder *finder, uint32_t node)
{
    label_of(finder, node)->avoided = true;
}

void pathfinder_avoid_port(struct pathfinder *finder, uint32_t port)
{
    finder->port_avoided_in[port] = finder->search;
}

static inline void follow(struct pathfinder *finder, enum search_direction way, uint64_t cost,
                          struct edge edge)
{
    uint32_t port = way == FORWARD ? edge.port : port_reverse(edge.port);
    struct label *label = label_of(finder, edge.to);
    finder->work += 2;
    if (label->cost[way] <= cost + 1 || label->avoided || label->origin[way] ||
        finder->port_avoided_in[port] == finder->search)
        return;
    cost += finder->pricing ? finder->pricing->price(finder->pricing->context, port) : 1;
    if (cost >= label->cost[way])
        return;
    label->cost[way] = cost;
    label->via[way] = port;
    if (label->cost[!way] != UNREACHED && cost + label->cost[!way] < finder->best_cost) {
        finder->best_cost = cost + label->cost[!way];
        finder->meeting = edge.to;
    }
    if (!label->origin[!way])
        heap_push(&finder->frontier[way], (struct reached){cost, edge.to});
}

static void expand(struct pathfinder *finder, enum search_direction way)
{
    finder->work += 12;
    struct reached at = heap_pop(&finder->frontier[way]);
    if (at.cost != finder->labels[at.node].cost[way])
        return;
    for (uint32_t i = finder->first_edge[at.node]; i < finder->first_edge[at.node + 1]; i++)
        follow(finder, way, at.cost, finder->edges[i]);
}

/* No edge leads to a station, so an end that is one must be left before the two sides race. */
static void leave_stations(struct pathfinder *finder, uint32_t target)
{
    const struct network *network = finder->network;
    uint32_t source = finder->frontier[FORWARD].items[0].node;
    expand(finder, BACKWARD);
    if (node_forwards(&network->nodes[source]))
        return;
    expand(finder, FORWARD);
    const struct node *node = &network->nodes[source];
    for (uint32_t i = 0; i < node->port_count; i++)
        if (network->ports[node->ports[i]].to == target)
            follow(finder, FORWARD, finder->labels[source].cost[FORWARD],
                   (struct edge){node->ports[i], target});
}

static void append_path(const struct pathfinder *finder, index_list *ports)
{
    const struct port *all = finder->network->ports;
    const struct label *labels = finder->labels;
    size_t first = ports->count;
    for (uint32_t at = finder->meeting; !labels[at].origin[FORWARD];
         at = all[labels[at].via[FORWARD]].from)
        PUSH(*ports, labels[at].via[FORWARD]);
    for (size_t end = ports->count; first + 1 < end; first++, end--) {
        uint32_t port = ports->items[first];
        ports->items[first] = ports->items[end - 1];
        ports->items[end - 1] = port;
    }
    for (uint32_t at = finder->meeting; !labels[at].origin[BACKWARD];
         at = all[labels[at].via[BACKWARD]].to)
        PUSH(*ports, labels[at].via[BACKWARD]);
}

bool pathfinder_find(struct pathfinder *finder, uint32_t target, const struct pricing *pricing,
                     index_list *ports)
{
    const heap *ahead = &finder->frontier[FORWARD], *behind = &finder->frontier[BACKWARD];
    if (!ahead->count)
        return false;
    finder->pricing = pricing;
    add_origin(finder, BACKWARD, target, 0);
    leave_stations(finder, target);
    /* Every path that costs no more than the two frontiers together has been seen. */
    while (ahead->count && behind->count &&
           ahead->items[0].cost + behind->items[0].cost + 1 < finder->best_cost)
        expand(finder, ahead->count <= behind->count ? FORWARD : BACKWARD);
    if (finder->meeting == NONE)
        return false;
    append_path(finder, ports);
    return true;
}

uint64_t pathfinder_work(const struct pathfinder *finder)
{
    return finder->work;
}
