/* What a scheduling method decides. schedule.h is the same spelt out, as it is stored. */
#pragma once

#include "compiler/model/route.h"

/* Owns all its parts; they are NULL while the stream is not admitted. */
struct placement {
    struct route *route;
    nanos *offsets; /* per instance: when it leaves the talker, from the first tick of its period */
    uint8_t *classes; /* per hop: from 1 up; any value where the hop has no gate of its own */
    /* Per instance and then hop: how much later than the route's offset it starts, by waiting there
     * and before. NULL if no frame waits. */
    nanos *delays;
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

static inline nanos placement_delay(const struct placement *placement, uint32_t instance,
                                    uint32_t hop)
{
    return placement->delays
               ? placement->delays[(size_t)instance * placement->route->hop_count + hop]
               : 0;
}

/* How much longer than the route says an instance's frames may be in a hop's queue. */
static inline nanos placement_wait(const struct network *network, const struct placement *placement,
                                   uint32_t instance, uint32_t hop)
{
    if (!placement->delays)
        return 0;
    const struct route *route = placement->route;
    nanos own = placement_delay(placement, instance, hop), wait = 0;
    for (uint32_t i = route->hops[hop].feeder; i != NONE; i = next_feeder(network, route, hop, i))
        wait = nanos_max(wait, own - placement_delay(placement, instance, i));
    return wait;
}

/* When an instance's window begins on a hop, from the start of the cycle; not wrapped. */
static inline nanos placement_start(const struct placement *placement, const struct stream *stream,
                                    uint32_t instance, uint32_t hop)
{
    return stream_first_tick(stream, instance) + placement->offsets[instance] +
           placement->route->hops[hop].offset + placement_delay(placement, instance, hop);
}

/* The latest that an instance reaches a node, from the start of its period. */
nanos placement_latency(const struct network *network, const struct stream *stream,
                        const struct placement *placement, uint32_t node);

/* The class on the route's switch chips, or the stream's own PCP if it meets none. */
uint8_t placement_pcp(const struct network *network, const struct stream *stream,
                      const struct placement *placement);
