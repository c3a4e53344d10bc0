#include "compiler/model/budget.h"

static nanos total_deviation(const struct radio_profile *radio, const struct stream *stream)
{
    nanos deviation = 0;
    for (uint32_t i = 0; i < stream->frame_count; i++) {
        struct delay_bounds bounds = radio_bounds(radio, stream->sizes[i]);
        deviation += bounds.upper - bounds.least;
    }
    return deviation;
}

/* Rounded up. In two parts, because the whole product could overflow. */
static nanos share_of(nanos time, share part)
{
    return time / WHOLE_SHARE * part + (time % WHOLE_SHARE * part + WHOLE_SHARE - 1) / WHOLE_SHARE;
}

bool budget_assign(const struct network *network, const struct stream *stream, struct route *route)
{
    share gamma = stream->gamma == UNSET_SHARE ? network->gamma : stream->gamma;
    if (stream->reliability != UNSET_SHARE)
        gamma = WHOLE_SHARE;
    for (uint32_t i = 0; i < route->hop_count; i++) {
        const struct radio_profile *radio = network->ports[route->hops[i].port].radio;
        if (radio)
            route->hops[i].budget = share_of(total_deviation(radio, stream), gamma);
    }
    return true;
}
