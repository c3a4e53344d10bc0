/* A schedule seen from each node: the streams that it sends, forwards or receives. */
#pragma once

#include "compiler/model/schedule.h"

/* One stream at one node. Hops are indexes into the stream's distinct hops. */
struct visit {
    uint32_t stream;
    uint32_t in_count, out_count; /* none comes in at the talker, and several where members meet */
    uint32_t *in, *out;
};

struct node_visits {
    struct visit *items; /* by the streams' names, so that the order of a table does not matter */
    size_t count;
};

/* One item for each node. The schedule's streams must be the network's, on connected hops. */
struct node_visits *visits_by_node(const struct network *network, const struct schedule *schedule,
                                   struct arena *arena) NEVER_NULL;
