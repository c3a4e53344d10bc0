/* What a scheduling method decides. schedule.h is the same spelt out, as it is stored. */
#pragma once

#include "compiler/model/route.h"

/* Owns all three; they are NULL while the stream is not admitted. */
struct placement {
    struct route *route;
    nanos *offsets;   /* per instance: when it leaves the talker, from the start of its period */
    uint8_t *classes; /* per hop: from 1 up; any value where the hop has no gate of its own */
};

struct solution {
    struct placement *placements; /* one for each stream of the network */
    uint32_t count;
    bool optimal; /* proven: no schedule over the candidate paths does better */
};

/* With nothing admitted. */
struct solution *solution_create(const struct network *network) NEVER_NULL;
void solution_free(struct solution *solution);

void placement_clear(struct placement *placement);

/* When an instance's window begins on a hop, from the start of the cycle; not wrapped. */
static inline nanos placement_start(const struct placement *placement, const struct stream *stream,
                                    uint32_t instance, uint32_t hop)
{
    return stream_period_start(stream, instance) + placement->offsets[instance] +
           placement->route->hops[hop].offset;
}
