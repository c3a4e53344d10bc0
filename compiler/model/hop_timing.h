/* One hop's window, and what it needs of its gate and queue. */
#pragma once

#include "compiler/model/hop.h"

/* Where switch chips hold a stream's frames until their start; elsewhere they release them at once.
 */
enum holding {
    HOLD_AS_PLANNED, /* where they could be earlier than the interface's gate plan allows */
    HOLD_NEVER,      /* only at the talker, and for a stated max_jitter */
    HOLD_ALWAYS,
    HOLD_AS_GIVEN, /* by each hop's `release` */
};

/* Needs the hop's budget and tags, and all of the hops before it. */
void hop_time(const struct network *network, const struct stream *stream, struct route *route,
              uint32_t index, enum holding holding);

/* When frames reach a hop's queue, counted from its start, if no clock is off and none has waited.
 */
struct reach {
    nanos first; /* the earliest that any frame can: 0 or less */
    nanos last;  /* the latest that the last frame does: 0 or more */
};

struct reach hop_reach(const struct network *network, const struct stream *stream,
                       const struct route *route, uint32_t index);

/* Whether frames come with numbers that tell their instance, so that several instances can wait. */
bool hop_sorts_by_number(const struct network *network, const struct route *route, uint32_t index);

/* The max-sdu of a class whose frames have up to `size` bytes, or 0 where a limit does not help. */
uint32_t interface_max_sdu(const struct network *network, uint32_t interface, uint32_t size);
