#include "compiler/radio/slow_feed.h"

#include <math.h>
#include <stdlib.h>

#include "compiler/model/link.h"
#include "compiler/radio/budget.h"
#include "compiler/radio/delay_cache.h"

/* Whether the radio can stand idle. If `most_saved` is given, it gets for each frame the most time
 * that the frames before it can have saved: from its own arrival until they were due. */
static bool is_fed_slowly(const struct network *network, const struct stream *stream,
                          const struct route *route, uint32_t index, nanos wait, nanos *most_saved)
{
    const struct hop *hop = &route->hops[index];
    const struct port *port = &network->ports[hop->port];
    if (stream->frame_count == 1 || !port->radio || !link_is_serial(network, port) ||
        hop->feeder == NONE)
        return false;
    const struct hop *feeder = &route->hops[hop->feeder];
    struct burst before = {
        .network = network, .port = &network->ports[feeder->port], .budget = feeder->budget};
    struct burst after = {.network = network, .port = port, .budget = hop->budget};
    bool idle = false;
    for (uint32_t i = 0; i < stream->frame_count; i++) {
        burst_add(&before, stream->sizes[i]);
        nanos ready = feeder->offset + before.arrived - hop->offset - wait;
        idle |= ready > after.least;
        if (most_saved)
            most_saved[i] = nanos_max(after.arrived - ready, 0);
        burst_add(&after, stream->sizes[i]);
    }
    /* With the whole deviation as its budget, no frame needs time that another has saved. */
    return idle && hop->budget < after.deviation;
}

bool route_has_slow_feed(const struct network *network, const struct stream *stream,
                         const struct route *route)
{
    for (uint32_t i = 0; i < route->hop_count; i++)
        if (is_fed_slowly(network, stream, route, i, 0, NULL))
            return true;
    return false;
}

static double hop_chance(const struct network *network, const struct stream *stream,
                         const struct route *route, uint32_t index, nanos wait)
{
    const struct hop *hop = &route->hops[index];
    const struct radio_profile *radio = network->ports[hop->port].radio;
    if (!radio)
        return 1;
    const struct delay_curve *curve = stream_curve(network, stream, hop->port);
    if (!curve->measured && stream->reliability == UNSET_SHARE &&
        stream_gamma(network, stream) < WHOLE_SHARE)
        return NAN;
    double chance = budget_chance(curve, hop->budget);
    if (!curve->measured || !is_fed_slowly(network, stream, route, index, wait, NULL))
        return chance;

    nanos *most_saved = NEW(nanos, stream->frame_count);
    const struct delay_curve **frames = NEW(const struct delay_curve *, stream->frame_count);
    is_fed_slowly(network, stream, route, index, wait, most_saved);
    for (uint32_t i = 0; i < stream->frame_count; i++)
        frames[i] = delay_cache_curve(network->delays, radio, &stream->sizes[i], 1);
    chance =
        fmin(chance, chance_of_fed_burst(frames, stream->frame_count, hop->budget, most_saved));
    free(frames);
    free(most_saved);
    return chance;
}

double route_chance(const struct network *network, const struct stream *stream,
                    const struct route *route, const nanos *waits)
{
    double *chances = NEW(double, route->hop_count);
    for (uint32_t i = 0; i < route->hop_count; i++)
        chances[i] = hop_chance(network, stream, route, i, waits ? waits[i] : 0);
    double chance = members_chance(route, chances);
    free(chances);
    return chance;
}
