/* Multicast trees, which leave the talker by one port and have the listeners as their leaves. */
#pragma once

#include "compiler/routing/pathfinder.h"

enum tree_goal {
    TREE_SMALL,      /* a low price in all, even if some listener's path is longer for it */
    TREE_SHALLOW,    /* cheapest paths, which share what they can */
    TREE_SHALLOWEST, /* the dearest listener is as cheap as can be */
};

/* Joins one listener after another by its cheapest path. Replaces `ports`, where each comes after
 * its feeder. Returns false if there is no tree. */
bool tree_find(struct pathfinder *finder, const struct network *network,
               const struct stream *stream, const struct pricing *pricing, enum tree_goal goal,
               index_list *ports);
