#include "compiler/radio/probability.h"

#include <math.h>
#include <stdlib.h>

#include "compiler/radio/budget.h"
#include "compiler/radio/delay_cache.h"
#include "compiler/radio/slow_feed.h"

nanos radio_quantile(const struct network *network, const struct radio_profile *radio,
                     uint32_t size, double fraction)
{
    const struct delay_curve *curve = delay_cache_curve(network->delays, radio, &size, 1);
    return radio_bounds(radio, size).least + (nanos)ceil(curve_delay(curve, fraction));
}

static double stream_probability(const struct network *network, const struct stream *stream,
                                 const struct placement *placement)
{
    const struct route *route = placement->route;
    if (!placement->delays)
        return route_chance(network, stream, route, NULL);
    nanos *waits = NEW(nanos, route->hop_count);
    for (uint32_t i = 0; i < route->hop_count; i++) {
        waits[i] = UNBOUNDED;
        for (uint32_t r = 0; r < stream_instances(network, stream); r++)
            waits[i] = nanos_min(waits[i], placement_wait(network, placement, r, i));
        /* The wait behind a merge says nothing of the first feeder. */
        waits[i] = route->member_count > 1 ? 0 : waits[i];
    }
    double chance = route_chance(network, stream, route, waits);
    free(waits);
    return chance;
}

void probability_fill(const struct network *network, const struct solution *solution,
                      struct schedule *schedule)
{
    for (uint32_t i = 0; i < schedule->stream_count; i++)
        if (solution->placements[i].route && isnan(schedule->streams[i].success_probability))
            schedule->streams[i].success_probability =
                stream_probability(network, &network->streams[i], &solution->placements[i]);
}

static bool crosses_radio(const struct scheduled_stream *entry)
{
    for (uint32_t i = 0; i < entry->distinct_count; i++)
        if (entry->distinct_hops[i].budget != NO_BUDGET)
            return true;
    return false;
}

struct probability_summary probability_summarise(const struct schedule *schedule)
{
    struct probability_summary summary = {.mean = NAN, .worst = NAN};
    double sum = 0;
    for (uint32_t i = 0; i < schedule->stream_count; i++) {
        const struct scheduled_stream *entry = &schedule->streams[i];
        if (!entry->admitted || !crosses_radio(entry))
            continue;
        summary.radio_streams++;
        if (isnan(entry->success_probability)) {
            summary.unknown++;
            continue;
        }
        sum += entry->success_probability;
        if (!summary.worst_stream || entry->success_probability < summary.worst) {
            summary.worst = entry->success_probability;
            summary.worst_stream = entry->name;
        }
    }
    if (summary.worst_stream)
        summary.mean = chance_rounded(sum / (summary.radio_streams - summary.unknown));
    return summary;
}
