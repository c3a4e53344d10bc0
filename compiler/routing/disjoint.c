/*
 * A flow of least cost, as in Bhandari's method: each further path may undo parts of the earlier
 * ones, so the shortest path cannot block the others. Sharing is allowed at a price that outweighs
 * any detour. Each node is two vertices, one that links enter and one that they leave.
 */
#include "compiler/routing/disjoint.h"

#include <stdlib.h>

#define SHARED_LINK_PRICE (INT64_C(1) << 42)
#define SHARED_BRIDGE_PRICE (INT64_C(1) << 30)

struct vertex {
    int64_t cost;
    uint32_t via; /* the port by which it was reached; NONE from its node's other vertex */
    bool queued;
};

struct flow {
    const struct network *network;
    const struct stream *stream;
    const struct pricing *pricing;
    uint32_t listener;
    uint8_t *on_port, *through_node;
    struct vertex *vertices; /* 2n is node n's entrance, 2n + 1 its exit */
    index_list queue;
};

static void relax(struct flow *flow, uint32_t index, int64_t cost, uint32_t via)
{
    struct vertex *vertex = &flow->vertices[index];
    if (cost >= vertex->cost)
        return;
    if (!vertex->queued)
        PUSH(flow->queue, index);
    *vertex = (struct vertex){cost, via, true};
}

/* Of one more path on a port that has so many already. */
static int64_t port_price(const struct flow *flow, uint32_t port, int paths)
{
    return flow->pricing->price(flow->pricing->context, port) + paths * SHARED_LINK_PRICE;
}

static bool may_enter(const struct flow *flow, uint32_t node)
{
    return node == flow->listener ||
           (node_forwards(&flow->network->nodes[node]) && node != flow->stream->talker &&
            !stream_has_listener(flow->stream, node));
}

static void leave_vertex(struct flow *flow, uint32_t index)
{
    uint32_t number = index / 2;
    const struct node *node = &flow->network->nodes[number];
    int64_t cost = flow->vertices[index].cost;
    int through = flow->through_node[number];
    bool is_exit = index % 2;
    if (!is_exit && number != flow->listener)
        relax(flow, index + 1, cost + through * SHARED_BRIDGE_PRICE, NONE);
    if (is_exit && through)
        relax(flow, index - 1, cost - (through - 1) * SHARED_BRIDGE_PRICE, NONE);
    for (uint32_t i = 0; i < node->port_count; i++) {
        uint32_t port = node->ports[i], back = port_reverse(port),
                 far = flow->network->ports[port].to;
        if (is_exit && may_enter(flow, far))
            relax(flow, 2 * far, cost + port_price(flow, port, flow->on_port[port]), port);
        if (!is_exit && flow->on_port[back])
            relax(flow, 2 * far + 1, cost - port_price(flow, back, flow->on_port[back] - 1), back);
    }
}

/* By Bellman and Ford, since undoing a path has a negative cost. */
static bool add_path(struct flow *flow)
{
    const struct port *ports = flow->network->ports;
    uint32_t source = 2 * flow->stream->talker + 1;
    for (uint32_t i = 0; i < 2 * flow->network->node_count; i++)
        flow->vertices[i] = (struct vertex){.cost = INT64_MAX};
    flow->queue.count = 0;
    relax(flow, source, 0, NONE);
    for (size_t next = 0; next < flow->queue.count; next++) {
        flow->vertices[flow->queue.items[next]].queued = false;
        leave_vertex(flow, flow->queue.items[next]);
    }
    if (flow->vertices[2 * (size_t)flow->listener].cost == INT64_MAX)
        return false;
    for (uint32_t at = 2 * flow->listener; at != source;) {
        uint32_t via = flow->vertices[at].via;
        bool is_exit = at % 2;
        if (via == NONE) {
            flow->through_node[at / 2] = (uint8_t)(flow->through_node[at / 2] + (is_exit ? 1 : -1));
            at ^= 1;
        } else {
            flow->on_port[via] = (uint8_t)(flow->on_port[via] + (is_exit ? -1 : 1));
            at = is_exit ? 2 * ports[via].to : 2 * ports[via].from + 1;
        }
    }
    return true;
}

/* Takes one path out of the flow. */
static void take_path(struct flow *flow, index_list *path)
{
    path->count = 0;
    for (uint32_t at = flow->stream->talker; at != flow->listener;) {
        const uint32_t *port = flow->network->nodes[at].ports;
        while (!flow->on_port[*port])
            port++;
        flow->on_port[*port]--;
        PUSH(*path, *port);
        at = flow->network->ports[*port].to;
    }
}

static int compare_lengths(const void *a, const void *b)
{
    const index_list *left = a, *right = b;
    return left->count != right->count ? COMPARE(left->count, right->count)
                                       : COMPARE(left->items[0], right->items[0]);
}

bool disjoint_paths(const struct network *network, const struct stream *stream, uint32_t listener,
                    const struct pricing *pricing, index_list *paths, uint32_t count)
{
    struct flow flow = {
        .network = network,
        .stream = stream,
        .pricing = pricing,
        .listener = listener,
        .on_port = NEW(uint8_t, network->port_count),
        .through_node = NEW(uint8_t, network->node_count),
        .vertices = NEW(struct vertex, 2 * (size_t)network->node_count),
    };
    bool found = true;
    for (uint32_t i = 0; found && i < count; i++)
        found = add_path(&flow);
    for (uint32_t i = 0; found && i < count; i++)
        take_path(&flow, &paths[i]);
    if (found)
        sort(paths, count, sizeof *paths, compare_lengths);
    free(flow.on_port);
    free(flow.through_node);
    free(flow.vertices);
    free(flow.queue.items);
    return found;
}
