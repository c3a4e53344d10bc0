#include "compiler/routing/members.h"

#include <assert.h>
#include <stdlib.h>

#include "compiler/routing/disjoint.h"
#include "proto/bundle/stream.h"

enum {
    MOST_ORDERS = 16, /* in which the listeners are joined */
    /* Prices for the search of a second path; they also weigh what two paths share. */
    SHARED_BRIDGE = 1 << 12,
    SHARED_LINK = 1 << 22,
    OFF_THE_TREE = 1 << 30,
};

static bool is_ready(const struct network *network, const struct hop *hops, size_t count,
                     size_t placed, size_t index)
{
    for (size_t i = placed; i < count; i++)
        if (hop_feeds(network, &hops[i], &hops[index]))
            return false;
    return true;
}

struct route *members_join(const struct network *network, const struct stream *stream,
                           const index_list *members, uint32_t count)
{
    VECTOR(struct hop) hops = {0};
    for (uint32_t member = 0; member < count; member++) {
        for (size_t i = 0; i < members[member].count; i++) {
            size_t same = 0;
            while (same < hops.count && hops.items[same].port != members[member].items[i])
                same++;
            if (same == hops.count)
                PUSH(hops, (struct hop){.port = members[member].items[i]});
            hops.items[same].members |= (uint8_t)(1U << member);
        }
    }
    /* Moves each hop behind those that feed it, and keeps the order otherwise. */
    size_t placed = 0;
    for (size_t next = 0; next < hops.count; next++) {
        if (!is_ready(network, hops.items, hops.count, placed, next))
            continue;
        struct hop ready = hops.items[next];
        for (; next > placed; next--)
            hops.items[next] = hops.items[next - 1];
        hops.items[placed++] = ready;
    }
    struct route *route =
        placed == hops.count
            ? route_from_hops(network, stream, hops.items, (uint32_t)hops.count, HOLD_AS_PLANNED)
            : NULL;
    free(hops.items);
    return route;
}

/* Two trees that grow by one listener at a time. */
struct tree_pair {
    struct pathfinder *finder;
    const struct network *network;
    const struct stream *stream;
    const struct pricing *pricing;
    index_list trees[2];
    /* While a second path is sought: its tree, and the first path. */
    const index_list *own_tree, *other_path;
};

/* The tree's port that leads to a node, or NONE. */
static uint32_t port_into(const struct network *network, const index_list *ports, uint32_t node)
{
    for (size_t i = 0; i < ports->count; i++)
        if (network->ports[ports->items[i]].to == node)
            return ports->items[i];
    return NONE;
}

/* Replaces `whole` by the way from the talker along the tree, and then along the path from where
 * that last touches it. False if the tree would leave the talker twice. */
static bool graft(const struct network *network, const index_list *tree, const index_list *path,
                  index_list *whole)
{
    whole->count = 0;
    for (uint32_t port = path->items[path->count - 1]; port != NONE;) {
        PUSH(*whole, port);
        uint32_t from = network->ports[port].from, of_tree = port_into(network, tree, from);
        port = of_tree != NONE ? of_tree : port_into(network, path, from);
    }
    assert(whole->count);
    for (size_t i = 0, j = whole->count - 1; i < j; i++, j--) {
        uint32_t port = whole->items[i];
        whole->items[i] = whole->items[j];
        whole->items[j] = port;
    }
    return !tree->count || tree->items[0] == whole->items[0];
}

static uint32_t sharing_price(const struct network *network, const index_list *path, uint32_t port)
{
    uint32_t into = port_into(network, path, network->ports[port].to);
    if (into == port || port_into(network, path, network->ports[port].from) == port_reverse(port))
        return SHARED_LINK;
    return into == NONE ? 0 : SHARED_BRIDGE;
}

static uint64_t sharing(const struct network *network, const index_list paths[2])
{
    uint64_t total = 0;
    for (size_t i = 0; i < paths[1].count; i++)
        total += sharing_price(network, &paths[0], paths[1].items[i]);
    return total;
}

static uint32_t price_of_second(const void *context, uint32_t port)
{
    const struct tree_pair *pair = context;
    const index_list *tree = pair->own_tree;
    uint32_t of_tree = port_into(pair->network, tree, pair->network->ports[port].to);
    bool second_exit = pair->network->ports[port].from == pair->stream->talker && tree->count &&
                       tree->items[0] != port;
    return (second_exit || (of_tree != NONE && of_tree != port) ? OFF_THE_TREE : 1) +
           sharing_price(pair->network, pair->other_path, port);
}

static void find_second(struct tree_pair *pair, uint32_t listener, const index_list *tree,
                        const index_list *first, index_list *path)
{
    pair->own_tree = tree;
    pair->other_path = first;
    pathfinder_begin(pair->finder);
    pathfinder_add_source(pair->finder, pair->stream->talker, 0);
    for (uint32_t i = 0; i < pair->stream->listener_count; i++)
        if (pair->stream->listeners[i] != listener)
            pathfinder_avoid_node(pair->finder, pair->stream->listeners[i]);
    path->count = 0;
    pathfinder_find(pair->finder, listener, &(struct pricing){price_of_second, pair}, path);
}

/* One of the listener's own disjoint paths joins one tree. The other tree takes the second, or with
 * `anew` the path that avoids the first best. */
static bool try_joining(struct tree_pair *pair, uint32_t listener, const index_list own[2],
                        unsigned path, unsigned tree, bool anew, index_list joined[2])
{
    if (!graft(pair->network, &pair->trees[tree], &own[path], &joined[tree]))
        return false;
    index_list second = {0};
    if (anew)
        find_second(pair, listener, &pair->trees[!tree], &joined[tree], &second);
    bool sound = graft(pair->network, &pair->trees[!tree], second.count ? &second : &own[!path],
                       &joined[!tree]);
    free(second.items);
    return sound;
}

/* Returns how much more the listener's two paths share than they must; UINT64_MAX if it cannot
 * join. */
static uint64_t join_listener(struct tree_pair *pair, uint32_t listener)
{
    index_list own[2] = {0}, joined[2] = {0}, best[2] = {0};
    uint64_t least = UINT64_MAX;
    bool reached = disjoint_paths(pair->network, pair->stream, listener, pair->pricing, own, 2);
    for (unsigned way = 0; reached && way < 8 && least > sharing(pair->network, own); way++) {
        if (!try_joining(pair, listener, own, way & 1, way >> 1 & 1, way >> 2, joined) ||
            sharing(pair->network, joined) >= least)
            continue;
        least = sharing(pair->network, joined);
        for (size_t i = 0; i < 2; i++) {
            index_list beaten = best[i];
            best[i] = joined[i];
            joined[i] = beaten;
        }
    }
    if (least != UINT64_MAX)
        least -= least < sharing(pair->network, own) ? least : sharing(pair->network, own);
    for (size_t i = 0; i < 2; i++) {
        for (size_t j = 0; j < best[i].count; j++)
            if (port_into(pair->network, &pair->trees[i],
                          pair->network->ports[best[i].items[j]].to) == NONE)
                PUSH(pair->trees[i], best[i].items[j]);
        free(own[i].items);
        free(joined[i].items);
        free(best[i].items);
    }
    return least;
}

/* An early choice can block a later listener, so several orders of the listeners are tried. */
static struct route *find_trees(struct tree_pair *pair)
{
    uint32_t count = pair->stream->listener_count;
    struct route *best = NULL;
    uint64_t least = UINT64_MAX;
    for (uint32_t order = 0; least && order < 2 * count && order < MOST_ORDERS; order++) {
        uint64_t excess = pair->trees[0].count = pair->trees[1].count = 0;
        for (uint32_t i = 0; i < count && excess < least; i++) {
            uint64_t own = join_listener(
                pair, pair->stream->listeners[(order / 2 + (order % 2 ? count - i : i)) % count]);
            excess = own == UINT64_MAX ? own : excess + own;
        }
        struct route *route =
            excess < least ? members_join(pair->network, pair->stream, pair->trees, 2) : NULL;
        if (route) {
            free(best);
            best = route;
            least = excess;
        }
    }
    free(pair->trees[0].items);
    free(pair->trees[1].items);
    return best;
}

struct route *members_find(struct pathfinder *finder, const struct network *network,
                           const struct stream *stream, const struct pricing *pricing)
{
    if (stream->listener_count > 1)
        return find_trees(&(struct tree_pair){
            .finder = finder, .network = network, .stream = stream, .pricing = pricing});
    index_list paths[MOST_MEMBERS] = {0};
    bool found =
        disjoint_paths(network, stream, stream->listeners[0], pricing, paths, stream->redundancy);
    struct route *route = found ? members_join(network, stream, paths, stream->redundancy) : NULL;
    for (size_t i = 0; i < MOST_MEMBERS; i++)
        free(paths[i].items);
    return route;
}
