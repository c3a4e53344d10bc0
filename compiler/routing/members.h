/* The routes of a redundant stream's members (IEEE 802.1CB), joined into one route. */
#pragma once

#include "compiler/model/route.h"
#include "compiler/routing/pathfinder.h"

/* Members that are as disjoint as can be, and among such cheap ones. NULL if there are none. */
struct route *members_find(struct pathfinder *finder, const struct network *network,
                           const struct stream *stream, const struct pricing *pricing);

/* Each member's ports are a path or tree. NULL if shared ports would have to wait for each other.
 */
struct route *members_join(const struct network *network, const struct stream *stream,
                           const index_list *members, uint32_t count);
