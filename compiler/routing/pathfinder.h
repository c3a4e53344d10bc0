/* The cheapest path between two places, searched from both ends. Only bridges forward. */
#pragma once

#include "compiler/model/network.h"

/* What it costs to cross a port: at least 1, and the same each time during one search. */
struct pricing {
    uint32_t (*price)(const void *context, uint32_t port);
    const void *context;
};

/* Holds scratch memory, so each thread needs its own. */
struct pathfinder;

struct pathfinder *pathfinder_create(const struct network *network) NEVER_NULL;
void pathfinder_free(struct pathfinder *finder);

/* Forgets the last search. Then name the sources, and what to avoid. */
void pathfinder_begin(struct pathfinder *finder);
/* A path may begin here, at a cost, but not pass through. Of several, each must be a bridge. */
void pathfinder_add_source(struct pathfinder *finder, uint32_t node, uint64_t cost);
void pathfinder_avoid_node(struct pathfinder *finder, uint32_t node);
void pathfinder_avoid_port(struct pathfinder *finder, uint32_t port);
/* Only a path that costs less than this will do. */
void pathfinder_limit(struct pathfinder *finder, uint64_t cost);

/* Appends the path's ports, or returns false. Without a pricing every port costs 1. Ties depend
 * only on the order of the network's nodes and links. */
bool pathfinder_find(struct pathfinder *finder, uint32_t target, const struct pricing *pricing,
                     index_list *ports);

/* The steps that all searches have taken, on the scale of reservations_work. */
uint64_t pathfinder_work(const struct pathfinder *finder);
