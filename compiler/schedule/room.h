/* Which streams would have to give way for another one to fit. */
#pragma once

#include "compiler/schedule/board.h"

struct room_request {
    const struct network *network;
    const struct solution *solution; /* what the draft's base holds */
    struct board *draft;             /* equal to its base, before and after */
    const struct weighing *weighing;
    struct random *random;
};

/* Start it with only `weight` set, to the weight that must not be reached. */
struct room {
    struct placement placement; /* the first fit once the blockers are gone */
    index_list blockers;
    uint64_t weight; /* of the blockers together */
};

/* Replaces the room, and returns true, if it finds a lighter one on this sound route. */
bool room_improve(const struct room_request *request, uint32_t stream, const struct route *route,
                  struct room *room);
void room_clear(struct room *room);

/* The stream with most bookings for its weight among those that make up an obstacle on a port;
 * NONE if none can be moved. */
uint32_t room_culprit(const struct network *network, const struct board *board, uint32_t port_index,
                      enum obstacle_kind kind, const struct weighing *weighing);
