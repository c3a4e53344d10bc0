/* Where jitter makes a stream run into itself: into its next instance, or on a shared medium. */
#include "compiler/schedule/reservations/internal.h"

static bool share_medium(const struct network *network, const struct hop *a, const struct hop *b)
{
    const struct port *port = &network->ports[a->port];
    return port->medium && port->resource == network->ports[b->port].resource;
}

/* How far one instance can come closer to the next on this hop. */
static nanos hop_slack(const struct stream *stream, const struct hop *hop)
{
    return stream->period - nanos_max(hop->booked, hop->clearance + hop->gate);
}

/* The same for hop `b` of any instance and hop `a` of another. */
static nanos pair_slack(const struct stream *stream, const struct hop *a, const struct hop *b)
{
    nanos apart = b->offset - a->offset, distance = nanos_wrap(apart, stream->period);
    /* The two hops of one instance keep their distance, so the next but one is what counts. */
    nanos after = distance - a->booked + (apart == distance ? stream->period : 0);
    nanos before = stream->period - distance - b->booked +
                   (apart == distance - stream->period ? stream->period : 0);
    return nanos_min(after, before);
}

nanos usable_jitter(const struct network *network, const struct stream *stream,
                    const struct route *route)
{
    if (!stream->max_jitter || stream->period == network->cycle)
        return 0;
    nanos jitter = nanos_min(stream->max_jitter, route->max_offset);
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
                      const struct placement *placement, const struct hop *a, const struct hop *b)
{
    uint32_t instances = stream_instances(network, stream);
    for (uint32_t r = 0; r < instances; r++) {
        nanos start = departure(stream, placement, r) + a->offset;
        nanos nearest = nanos_wrap(start - b->offset, network->cycle) / stream->period;
        for (nanos other = nearest - 2; other <= nearest + 1; other++) {
            nanos leaves = departure(stream, placement, (uint32_t)nanos_wrap(other, instances));
            nanos distance = nanos_wrap(leaves + b->offset - start, network->cycle);
            if (distance < a->booked || network->cycle - distance < b->booked)
                return true;
        }
    }
    return false;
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
        if (closing > hop_slack(stream, &hops[i])) {
            bool on_resource = closing > stream->period - hops[i].booked;
            return (struct obstacle){.kind = on_resource ? OBSTACLE_RESOURCE : OBSTACLE_QUEUE,
                                     .hop = i};
        }
        for (uint32_t j = 0; network->ports[hops[i].port].medium && j < i; j++)
            if (share_medium(network, &hops[i], &hops[j]) &&
                hops_meet(network, stream, placement, &hops[j], &hops[i]))
                return (struct obstacle){.kind = OBSTACLE_RESOURCE, .hop = i};
    }
    return (struct obstacle){0};
}
