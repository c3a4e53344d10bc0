/* Where jitter or waiting makes a stream run into itself: into its next instance, or on a shared
 * medium. */
#include "compiler/schedule/reservations/internal.h"

static bool share_medium(const struct network *network, const struct hop *a, const struct hop *b)
{
    const struct port *port = &network->ports[a->port];
    return port->medium && port->resource == network->ports[b->port].resource;
}

/* How far one instance can come closer to the next on this hop. */
static nanos hop_slack(const struct stream *stream, const struct hop *hop)
{
    return stream_spacing(stream) - hop_least_period(hop);
}

/* The same for hop `b` of any instance and hop `a` of another. */
static nanos pair_slack(const struct stream *stream, const struct hop *a, const struct hop *b)
{
    nanos apart = (b->offset - b->early) - (a->offset - a->early),
          distance = nanos_wrap(apart, stream->period);
    /* The two hops of one instance keep their distance, so the next but one is what counts. */
    nanos after = distance - hop_extent(a) + (apart == distance ? stream->period : 0);
    nanos before = stream->period - distance - hop_extent(b) +
                   (apart == distance - stream->period ? stream->period : 0);
    return nanos_min(after, before);
}

nanos usable_jitter(const struct network *network, const struct stream *stream,
                    const struct route *route)
{
    if (!stream->max_jitter || stream->period == network->cycle)
        return 0;
    nanos jitter = nanos_min(stream->max_jitter - route->listener_early,
                             route->max_offset - route->min_offset);
    for (const struct hop *hop = route->hops; hop < route->hops + route->hop_count; hop++) {
        jitter = nanos_min(jitter, hop_slack(stream, hop));
        for (const struct hop *other = route->hops; network->ports[hop->port].medium && other < hop;
             other++)
            if (share_medium(network, hop, other))
                jitter = nanos_min(jitter, pair_slack(stream, other, hop));
    }
    return nanos_round_down(nanos_max(jitter, 0), network->tick);
}

static bool hops_meet(const struct network *network, const struct stream *stream,
                      const struct placement *placement, uint32_t a, uint32_t b)
{
    const struct hop *hops = placement->route->hops;
    uint32_t instances = stream_instances(network, stream);
    nanos b_offset = hops[b].offset + placement_delay(placement, 0, b);
    for (uint32_t r = 0; r < instances; r++) {
        nanos start = placement_start(placement, stream, r, a) - hops[a].early;
        nanos nearest = nanos_wrap(start - b_offset, network->cycle) / stream->period;
        for (nanos other = nearest - 2; other <= nearest + 1; other++) {
            nanos its =
                placement_start(placement, stream, (uint32_t)nanos_wrap(other, instances), b) -
                hops[b].early;
            nanos distance = nanos_wrap(its - start, network->cycle);
            if (distance < hop_extent(&hops[a]) || network->cycle - distance < hop_extent(&hops[b]))
                return true;
        }
    }
    return false;
}

/* The most by which an instance comes closer to the one before it on a hop, or to its queue. */
static nanos closing_on(const struct network *network, const struct stream *stream,
                        const struct placement *placement, uint32_t hop)
{
    uint32_t instances = stream_instances(network, stream);
    bool numbered = hop_sorts_by_number(network, placement->route, hop);
    nanos closing = 0;
    for (uint32_t r = 0, before = instances - 1; r < instances; before = r++)
        closing = nanos_max(closing,
                            placement->offsets[before] + placement_delay(placement, before, hop) -
                                placement->offsets[r] - placement_delay(placement, r, hop) +
                                (numbered ? 0 : placement_wait(network, placement, r, hop)));
    return closing;
}

struct obstacle find_self_overlap(const struct network *network, const struct stream *stream,
                                  const struct placement *placement)
{
    uint32_t instances = stream_instances(network, stream);
    const nanos *offsets = placement->offsets;
    nanos closing = offsets[instances - 1] - offsets[0];
    for (uint32_t r = 1; r < instances; r++)
        closing = nanos_max(closing, offsets[r - 1] - offsets[r]);
    const struct hop *hops = placement->route->hops;
    for (uint32_t i = 0; i < placement->route->hop_count; i++) {
        if (placement->delays)
            closing = closing_on(network, stream, placement, i);
        if (closing > hop_slack(stream, &hops[i])) {
            bool on_resource = closing > stream_spacing(stream) - hop_extent(&hops[i]);
            return (struct obstacle){.kind = on_resource ? OBSTACLE_RESOURCE : OBSTACLE_QUEUE,
                                     .hop = i};
        }
        for (uint32_t j = 0; network->ports[hops[i].port].medium && j < i; j++)
            if (share_medium(network, &hops[i], &hops[j]) &&
                hops_meet(network, stream, placement, j, i))
                return (struct obstacle){.kind = OBSTACLE_RESOURCE, .hop = i};
    }
    return (struct obstacle){0};
}
