#include "compiler/model/solution.h"

#include <stdlib.h>

struct solution *solution_create(const struct network *network)
{
    struct solution *solution = NEW(struct solution, 1);
    solution->count = network->stream_count;
    solution->placements = NEW(struct placement, solution->count);
    return solution;
}

void placement_clear(struct placement *placement)
{
    free(placement->route);
    free(placement->offsets);
    free(placement->classes);
    free(placement->delays);
    *placement = (struct placement){0};
}

nanos placement_latency(const struct network *network, const struct stream *stream,
                        const struct placement *placement, uint32_t node)
{
    nanos latency = 0;
    for (uint32_t i = 0; i < placement->route->hop_count; i++) {
        const struct hop *hop = &placement->route->hops[i];
        for (uint32_t r = 0;
             network->ports[hop->port].to == node && r < stream_instances(network, stream); r++)
            latency = nanos_max(latency, placement_start(placement, stream, r, i) + hop->arrival +
                                             hop->overrun - stream_period_start(stream, r));
    }
    return latency;
}

uint8_t placement_pcp(const struct network *network, const struct stream *stream,
                      const struct placement *placement)
{
    for (uint32_t i = 0; placement->route->pcps && i < placement->route->hop_count; i++)
        if (port_device(network, placement->route->hops[i].port)->classes_by_pcp)
            return placement->classes[i];
    return stream->pcp;
}

void solution_free(struct solution *solution)
{
    if (!solution)
        return;
    for (uint32_t i = 0; i < solution->count; i++)
        placement_clear(&solution->placements[i]);
    free(solution->placements);
    free(solution);
}
