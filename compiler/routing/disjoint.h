/* Paths to one node that share as few links as can be, and then as few bridges. */
#pragma once

#include "compiler/routing/pathfinder.h"

/* Replaces `count` lists by the ports of as many paths from the stream's talker to one of its
 * listeners, the cheapest first. They pass no other listener. Returns false if there is no path. */
bool disjoint_paths(const struct network *network, const struct stream *stream, uint32_t listener,
                    const struct pricing *pricing, index_list *paths, uint32_t count);
