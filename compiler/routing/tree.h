/* Multicast trees, which leave the talker by one port and have the listeners as their leaves. */
#pragma once

#include "compiler/routing/pathfinder.h"

/*
 * Joins one listener after another by its cheapest path, on which the ports that the tree already
 * has count `shared_percent` of their price: near 100 gives a shallow tree, less a small one.
 * Replaces `ports`, where each comes after its feeder. Returns false if there is no tree.
 */
bool tree_find(struct pathfinder *finder, const struct network *network,
               const struct stream *stream, const struct pricing *pricing, uint32_t shared_percent,
               index_list *ports);
