#include "compiler/routing/routing.h"

#include <stdlib.h>

#include "compiler/model/link.h"
#include "compiler/routing/members.h"
#include "compiler/routing/tree.h"

enum {
    TREE_HOP_PRICE = 100,
    TREE_REUSE_PRICE = 60, /* more for each earlier tree that has the port */
    TREE_ATTEMPTS = 4,     /* in a row without a new tree */
};

struct route_query {
    struct pathfinder *finder;
    const struct network *network;
    const struct stream *stream;
    struct routes routes;
};

static struct route *route_over(const struct network *network, const struct stream *stream,
                                const index_list *ports)
{
    return route_create(network, stream, ports->items, (uint32_t)ports->count);
}

/* Of several links between two nodes, the one with this number or else the last. */
static uint32_t parallel_port(const struct network *network, uint32_t first, uint32_t number)
{
    const struct node *node = &network->nodes[network->ports[first].from];
    uint32_t port = first;
    for (uint32_t i = 0; number && i < node->port_count; i++) {
        if (node->ports[i] > port &&
            network->ports[node->ports[i]].to == network->ports[first].to) {
            port = node->ports[i];
            number--;
        }
    }
    return port;
}

/* A path names only nodes, so it has a choice among parallel links. */
static void take_fixed_path(struct route_query *job, uint32_t k)
{
    const struct stream *stream = job->stream;
    index_list ports = {0};
    for (uint32_t number = 0; number < k; number++) {
        bool differs = !number, has_choice = false;
        ports.count = 0;
        for (uint32_t i = 1; i < stream->path_length; i++) {
            uint32_t first = network_port(job->network, stream->path[i - 1], stream->path[i]);
            PUSH(ports, parallel_port(job->network, first, number));
            differs |=
                number && ports.items[i - 1] != job->routes.items[number - 1]->hops[i - 1].port;
            has_choice |= port_is_parallel(job->network, first);
        }
        if (!differs)
            break;
        PUSH(job->routes, route_over(job->network, stream, &ports));
        job->routes.exhaustive = !has_choice;
    }
    free(ports.items);
}

/* A path that may be among the shortest. It leaves the one that it came from at hop `fork`. */
struct detour {
    index_list ports;
    uint32_t fork;
};

typedef VECTOR(struct detour) detour_list;

static bool begins_with(const struct route *route, const index_list *ports)
{
    if (route->hop_count <= ports->count)
        return false;
    for (size_t i = 0; i < ports->count; i++)
        if (route->hops[i].port != ports->items[i])
            return false;
    return true;
}

/* Keeps the detours longest first; of equal ones, the oldest is last and is taken first. */
static void insert_detour(detour_list *detours, struct detour detour)
{
    PUSH(*detours, detour);
    struct detour *at = &detours->items[detours->count - 1];
    for (; at > detours->items && at[-1].ports.count <= detour.ports.count; at--)
        *at = at[-1];
    *at = detour;
}

/* The shortest path that follows `path` up to hop `fork` and there leaves all paths taken, if it
 * has fewer hops than `limit`. */
static void add_detour(struct route_query *job, const uint32_t *path, uint32_t fork, size_t limit,
                       detour_list *detours)
{
    struct detour detour = {.fork = fork};
    uint32_t node = job->stream->talker;
    pathfinder_begin(job->finder);
    pathfinder_limit(job->finder, limit);
    for (uint32_t i = 0; i < fork; i++) {
        pathfinder_avoid_node(job->finder, node);
        PUSH(detour.ports, path[i]);
        node = job->network->ports[path[i]].to;
    }
    pathfinder_add_source(job->finder, node, fork);
    for (size_t i = 0; i < job->routes.count; i++)
        if (begins_with(job->routes.items[i], &detour.ports))
            pathfinder_avoid_port(job->finder, job->routes.items[i]->hops[fork].port);
    if (pathfinder_find(job->finder, job->stream->listeners[0], NULL, &detour.ports))
        insert_detour(detours, detour);
    else
        free(detour.ports.items);
}

/* Forking only from a path's own fork on (Lawler) finds no path twice. */
static void add_detours(struct route_query *job, const struct detour *path, size_t wanted,
                        detour_list *detours)
{
    for (uint32_t fork = path->fork; wanted && fork < path->ports.count; fork++) {
        /* Once enough are known only shorter ones matter, and none is shorter than the path. */
        size_t limit = detours->count < wanted
                           ? SIZE_MAX
                           : detours->items[detours->count - wanted].ports.count;
        if (limit > path->ports.count)
            add_detour(job, path->ports.items, fork, limit, detours);
    }
}

/* Yen's algorithm. */
static void find_paths(struct route_query *job, uint32_t k)
{
    detour_list detours = {0};
    add_detour(job, NULL, 0, SIZE_MAX, &detours);
    while (detours.count && job->routes.count < k) {
        struct detour path = detours.items[--detours.count];
        PUSH(job->routes, route_over(job->network, job->stream, &path.ports));
        add_detours(job, &path, k - job->routes.count, &detours);
        free(path.ports.items);
    }
    job->routes.exhaustive = job->routes.count < k;
    for (size_t i = 0; i < detours.count; i++)
        free(detours.items[i].ports.items);
    free(detours.items);
}

static uint32_t price_by_reuse(const void *context, uint32_t port)
{
    const uint32_t *uses = context;
    return TREE_HOP_PRICE + TREE_REUSE_PRICE * uses[port];
}

/* Trees, or the members of a redundant stream. */
static void find_trees(struct route_query *job, uint32_t k)
{
    uint32_t *uses = NEW(uint32_t, job->network->port_count);
    struct pricing pricing = {price_by_reuse, uses};
    index_list ports = {0};
    for (uint32_t repeats = 0; job->routes.count < k && repeats < TREE_ATTEMPTS; repeats++) {
        struct route *tree = NULL;
        if (stream_members(job->stream) > 1)
            tree = members_find(job->finder, job->network, job->stream, &pricing);
        else if (tree_find(job->finder, job->network, job->stream, &pricing, TREE_SHALLOW, &ports))
            tree = route_over(job->network, job->stream, &ports);
        if (!tree)
            break;
        for (uint32_t i = 0; i < tree->hop_count; i++)
            uses[tree->hops[i].port]++;
        if (routes_contain(&job->routes, tree)) {
            free(tree);
            continue;
        }
        PUSH(job->routes, tree);
        repeats = 0;
    }
    job->routes.exhaustive = !job->routes.count;
    free(ports.items);
    free(uses);
}

struct routes routes_shortest(struct pathfinder *finder, const struct network *network,
                              const struct stream *stream, uint32_t k)
{
    struct route_query job = {.finder = finder, .network = network, .stream = stream};
    if (stream->path_length)
        take_fixed_path(&job, k);
    else if (stream->listener_count == 1 && stream_members(stream) == 1)
        find_paths(&job, k);
    else
        find_trees(&job, k);
    return job.routes;
}

static struct route *find_cheapest(const struct route_query *job, const struct pricing *pricing,
                                   enum tree_goal goal)
{
    const struct stream *stream = job->stream;
    if (stream_members(stream) > 1)
        return members_find(job->finder, job->network, stream, pricing);
    index_list ports = {0};
    bool found;
    if (stream->listener_count == 1) {
        pathfinder_begin(job->finder);
        pathfinder_add_source(job->finder, stream->talker, 0);
        found = pathfinder_find(job->finder, stream->listeners[0], pricing, &ports);
    } else {
        found = tree_find(job->finder, job->network, stream, pricing, goal, &ports);
    }
    struct route *route = found ? route_over(job->network, stream, &ports) : NULL;
    free(ports.items);
    return route;
}

struct route *route_cheapest(struct pathfinder *finder, const struct network *network,
                             const struct stream *stream, const struct pricing *pricing)
{
    struct route_query job = {.finder = finder, .network = network, .stream = stream};
    return find_cheapest(&job, pricing, TREE_SMALL);
}

static uint32_t price_by_delay(const void *context, uint32_t index)
{
    const struct route_query *job = context;
    struct crossing frame =
        link_crossing(job->network, &job->network->ports[index], job->stream->sizes[0]);
    return (uint32_t)nanos_min(nanos_max(frame.sending + frame.least + frame.deviation, 1),
                               UINT32_MAX);
}

struct route *route_quickest(struct pathfinder *finder, const struct network *network,
                             const struct stream *stream)
{
    struct route_query job = {.finder = finder, .network = network, .stream = stream};
    return find_cheapest(&job, &(struct pricing){price_by_delay, &job}, TREE_SHALLOWEST);
}

static bool same_ports(const struct route *a, const struct route *b)
{
    if (a->hop_count != b->hop_count)
        return false;
    for (uint32_t i = 0; i < a->hop_count; i++) {
        /* Equal trees can list their branches in different orders. */
        uint32_t j = i;
        while (b->hops[j].port != a->hops[i].port)
            if ((j = (j + 1) % b->hop_count) == i)
                return false;
    }
    return true;
}

bool routes_contain(const struct routes *routes, const struct route *route)
{
    for (size_t i = 0; i < routes->count; i++)
        if (same_ports(routes->items[i], route))
            return true;
    return false;
}

void routes_clear(struct routes *routes)
{
    for (size_t i = 0; i < routes->count; i++)
        free(routes->items[i]);
    free(routes->items);
    *routes = (struct routes){0};
}
