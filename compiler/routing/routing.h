/* The routes that a stream may take: its fixed path, its shortest paths, or trees. */
#pragma once

#include "compiler/model/route.h"
#include "compiler/routing/pathfinder.h"

/* Owns its routes. Some may have a flaw; there are none if a listener cannot be reached. */
struct routes {
    struct route **items;
    size_t count, capacity;
    bool exhaustive; /* the network has no other route for the stream */
};

/*
 * Up to `k` routes: the fixed path; or the loop-free paths with the fewest hops, shortest first
 * (Yen); or, for several listeners, a tree of shortest paths and then others that avoid its links;
 * or a redundant stream's members, likewise. A larger `k` only adds to the list. The stream need
 * not be one of the network's own.
 */
struct routes routes_shortest(struct pathfinder *finder, const struct network *network,
                              const struct stream *stream, uint32_t k);

/* A cheap path or tree, whatever the stream's fixed path; NULL if there is none. */
struct route *route_cheapest(struct pathfinder *finder, const struct network *network,
                             const struct stream *stream, const struct pricing *pricing);

/* The path or tree that is likely to have the shortest transit; NULL if there is none. */
struct route *route_quickest(struct pathfinder *finder, const struct network *network,
                             const struct stream *stream);

/* Whether the list has a route over the same ports. */
bool routes_contain(const struct routes *routes, const struct route *route);

void routes_clear(struct routes *routes);
