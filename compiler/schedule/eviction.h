/* Which streams would have to give way for another one to fit. */
#pragma once

#include "compiler/schedule/reservations.h"

struct eviction_request {
    const struct network *network;
    const struct solution *solution; /* what the draft's base holds */
    struct reservation_table *draft; /* equal to its base, before and after */
    const struct weighing *weighing;
    struct random *random;
};

/* Start it with only `weight` set, to the weight that must not be reached. */
struct eviction {
    struct placement placement; /* the first fit once the blockers are gone */
    index_list blockers;
    uint64_t weight; /* of the blockers together */
};

/* Replaces the eviction, and returns true, if it finds a lighter one on this sound route. */
bool eviction_improve(const struct eviction_request *request, uint32_t stream,
                      const struct route *route, struct eviction *eviction);
void eviction_clear(struct eviction *eviction);

/* The stream with most reservations for its weight among those that make up an obstacle on a port;
 * NONE if none can be moved. */
uint32_t eviction_culprit(const struct network *network, const struct reservation_table *table,
                          uint32_t port_index, enum obstacle_kind kind,
                          const struct weighing *weighing);
