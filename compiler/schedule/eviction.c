#include "compiler/schedule/eviction.h"

#include <stdlib.h>

enum {
    /* Each costs a first fit, so longer lists keep what they may not need. */
    MOST_BLOCKERS_TO_PRUNE = 24
};

void eviction_clear(struct eviction *eviction)
{
    placement_clear(&eviction->placement);
    free(eviction->blockers.items);
    eviction->blockers = (index_list){0};
}

struct suspect {
    uint32_t stream;
    uint64_t cost; /* its weight for each of its reservations */
};

static void consider(const struct network *network, struct reservations reservations,
                     const struct weighing *weighing, struct suspect *best)
{
    for (size_t i = 0; i < reservations.count; i++) {
        uint32_t stream = reservations.items[i].stream;
        uint64_t weight = weighing->weight(weighing->context, stream);
        uint64_t cost = weight / stream_instances(network, &network->streams[stream]);
        if (weight < IMMOVABLE && cost < best->cost)
            *best = (struct suspect){stream, cost};
    }
}

uint32_t eviction_culprit(const struct network *network, const struct reservation_table *table,
                          uint32_t port_index, enum obstacle_kind kind,
                          const struct weighing *weighing)
{
    const struct port *port = &network->ports[port_index];
    const struct node *node = &network->nodes[port->from];
    struct suspect best = {NONE, IMMOVABLE};
    if (kind == OBSTACLE_RESOURCE)
        consider(network, reservations_resource(table, port->resource), weighing, &best);
    consider(network, reservations_interface(table, port->interface), weighing, &best);
    if (best.stream == NONE && kind == OBSTACLE_GATES && device_couples_interfaces(node->device))
        for (uint32_t i = 0; i < node->interface_count; i++)
            consider(network, reservations_interface(table, node->interfaces[i]), weighing, &best);
    return best.stream;
}

static void take_away(const struct eviction_request *request, uint32_t blocker,
                      struct eviction *eviction)
{
    uint64_t weight = request->weighing->weight(request->weighing->context, blocker);
    eviction->weight = eviction->weight < IMMOVABLE ? eviction->weight + weight : IMMOVABLE;
    reservations_remove(request->draft, blocker, &request->solution->placements[blocker]);
}

/* Gives back each blocker that the stream does not need gone. The stream is booked, and stays so.
 */
static void prune(const struct eviction_request *request, uint32_t stream,
                  struct eviction *eviction)
{
    const struct network *network = request->network;
    struct placement other =
        placement_create(network, &network->streams[stream], route_copy(eviction->placement.route));
    size_t kept = 0;
    for (size_t i = 0; i < eviction->blockers.count; i++) {
        uint32_t blocker = eviction->blockers.items[i];
        const struct placement *place = &request->solution->placements[blocker];
        reservations_remove(request->draft, stream, &eviction->placement);
        reservations_restore(request->draft, blocker, place);
        if (reservations_first_fit(request->draft, stream, &other).kind) {
            reservations_remove(request->draft, blocker, place);
            reservations_restore(request->draft, stream, &eviction->placement);
            eviction->blockers.items[kept++] = blocker;
            continue;
        }
        struct placement replaced = eviction->placement;
        eviction->placement = other;
        other = replaced;
        eviction->weight -= request->weighing->weight(request->weighing->context, blocker);
    }
    eviction->blockers.count = kept;
    placement_clear(&other);
}

/* Free resources may not be enough: queues and gate lists can need more streams gone. */
static bool clear_the_way(const struct eviction_request *request, uint32_t stream,
                          struct eviction *eviction)
{
    size_t on_resources = eviction->blockers.count;
    for (size_t i = 0; i < on_resources; i++)
        take_away(request, eviction->blockers.items[i], eviction);
    while (eviction->weight < IMMOVABLE) {
        struct obstacle obstacle =
            reservations_first_fit(request->draft, stream, &eviction->placement);
        if (!obstacle.kind) {
            if (eviction->blockers.count > on_resources &&
                eviction->blockers.count <= MOST_BLOCKERS_TO_PRUNE)
                prune(request, stream, eviction);
            return true;
        }
        uint32_t culprit = eviction_culprit(request->network, request->draft,
                                            eviction->placement.route->hops[obstacle.hop].port,
                                            obstacle.kind, request->weighing);
        if (culprit == NONE)
            break;
        PUSH(eviction->blockers, culprit);
        take_away(request, culprit, eviction);
    }
    return false;
}

bool eviction_improve(const struct eviction_request *request, uint32_t stream,
                      const struct route *route, struct eviction *eviction)
{
    const struct network *network = request->network;
    struct eviction found = {
        .placement = placement_create(network, &network->streams[stream], route_copy(route))};
    bool lighter =
        reservations_least_blocked(request->draft, stream, &found.placement, request->weighing,
                                   eviction->weight, request->random) < eviction->weight;
    if (lighter) {
        reservations_blockers(request->draft, stream, &found.placement, request->weighing,
                              &found.blockers);
        lighter = clear_the_way(request, stream, &found) && found.weight < eviction->weight;
        reservations_revert(request->draft);
    }
    eviction_clear(lighter ? eviction : &found);
    if (lighter)
        *eviction = found;
    return lighter;
}
