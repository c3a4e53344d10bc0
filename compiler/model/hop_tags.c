#include "compiler/model/hop_tags.h"

#include "compiler/radio/delay_cache.h"
#include "proto/bundle/stream.h"

static const struct device *far_device(const struct network *network, const struct hop *hop)
{
    return network->nodes[network->ports[hop->port].to].device;
}

/* Class 0 is best effort's. */
static uint8_t device_pcps(const struct device *device)
{
    return (uint8_t)(((1U << device->queues) - 1) & ~(1U | 1U << device->control_class));
}

/* Whether the time of arrival may not tell which frame has come, so that a number must. */
static bool radio_needs_numbers(const struct network *network, const struct stream *stream,
                                const struct hop *hop)
{
    const struct radio_profile *radio = network->ports[hop->port].radio;
    if (!radio || !radio->capacity_bps || !device_has_filters(port_device(network, hop->port)) ||
        !device_releases_by_time(network, far_device(network, hop)))
        return false;
    if (stream->frame_count > 1)
        return true;
    /* The whole histogram counts, since a frame beyond its upper bound must be known as late. */
    const struct delay_curve *curve = delay_cache_curve(network->delays, radio, stream->sizes, 1);
    nanos spread =
        nanos_max(curve->deviation, (nanos)curve->points.items[curve->points.count - 1].delay);
    /* A tenth of the period is left for the frame's window and the next hop's. */
    return spread + stream->max_jitter + 4 * network->guard > stream->period - stream->period / 10;
}

static void count_copies(const struct network *network, struct route *route, uint32_t index)
{
    struct hop *hop = &route->hops[index];
    bool eliminates = hop->feeder == NONE || device_has_filters(port_device(network, hop->port));
    hop->copies = eliminates;
    for (uint32_t i = hop->feeder; !eliminates && i != NONE;
         i = next_feeder(network, route, index, i))
        hop->copies += route->hops[i].copies;
}

/* A node without filters can neither add the R-TAG nor remove it, so its neighbours must. Returns
 * whether any hop gained one. */
static bool spread_r_tags(const struct network *network, struct route *route)
{
    bool gained = false;
    for (uint32_t index = route->hop_count; index-- > 0;) {
        struct hop *hop = &route->hops[index];
        if (device_has_filters(port_device(network, hop->port)))
            continue;
        for (uint32_t i = hop->feeder; i != NONE; i = next_feeder(network, route, index, i)) {
            gained |= hop->r_tag != route->hops[i].r_tag;
            hop->r_tag = route->hops[i].r_tag = hop->r_tag || route->hops[i].r_tag;
        }
    }
    return gained;
}

static bool meets_pcp_device(const struct network *network, const struct hop *hop)
{
    return port_device(network, hop->port)->classes_by_pcp ||
           far_device(network, hop)->classes_by_pcp;
}

void hop_tags_assign(const struct network *network, const struct stream *stream,
                     struct route *route)
{
    unsigned all_members = (1U << route->member_count) - 1;
    for (uint32_t i = 0; i < route->hop_count; i++) {
        struct hop *hop = &route->hops[i];
        const struct device *device = port_device(network, hop->port);
        if (device->classes_by_pcp)
            route->pcps = (route->pcps ? route->pcps : UINT8_MAX) & device_pcps(device);
    }
    for (uint32_t i = 0; i < route->hop_count; i++) {
        struct hop *hop = &route->hops[i];
        count_copies(network, route, i);
        hop->r_tag = hop->members != all_members || hop->copies > 1 ||
                     radio_needs_numbers(network, stream, hop);
        hop->aliased = stream->needs_alias && route->pcps && meets_pcp_device(network, hop);
        hop->unicast = port_takes_unicast(network, &network->ports[hop->port]);
        hop->holds_for_next_window =
            stream->timing && device_has_filters(port_device(network, hop->port)) &&
            (hop->feeder == NONE || network->nodes[stream->talker].device->no_agent) &&
            (hop->feeder == NONE || route->hops[hop->feeder].feeder == NONE);
    }
    while (spread_r_tags(network, route))
        continue;
    /* Where the stated PCP will not do, an alias has another; without one the route has a flaw. */
    if (stream->pcp_stated && route->pcps >> stream->pcp & 1)
        route->pcps = (uint8_t)(1U << stream->pcp);
}

/* A chip sends a frame by every port of its stream but the one by which it came. */
static bool chip_mixes_members(const struct network *network, const struct route *route,
                               const struct hop *hop)
{
    for (const struct hop *in = route->hops; in < route->hops + route->hop_count; in++)
        if (network->ports[in->port].to == network->ports[hop->port].from &&
            in->port != port_reverse(hop->port) && !(in->members & hop->members))
            return true;
    return false;
}

enum route_flaw hop_tags_flaw(const struct network *network, const struct stream *stream,
                              const struct route *route, uint32_t index)
{
    const struct hop *hop = &route->hops[index];
    const struct device *from = port_device(network, hop->port), *to = far_device(network, hop);
    if (device_has_filters(from) && device_has_filters(to))
        return ROUTE_SOUND;
    bool first = hop->feeder == NONE,
         last = stream_has_listener(stream, network->ports[hop->port].to);
    bool fixed_at_source = first && !device_has_filters(from),
         fixed_at_sink = last && !device_has_filters(to);

    if (from->classes_by_pcp && stream->pcp_stated && !hop->aliased &&
        !(device_pcps(from) >> stream->pcp & 1))
        return ROUTE_PCP_TAKEN;
    bool alias_changes =
        !first && !device_has_filters(from) && hop->aliased != route->hops[hop->feeder].aliased;
    if (alias_changes || (hop->aliased && (fixed_at_source || fixed_at_sink)))
        return ROUTE_NO_REWRITE;
    if (stream->timing && fixed_at_source &&
        (from->classes_by_pcp || (!last && !device_has_filters(to))))
        return ROUTE_NO_HOLDER;
    if (hop->r_tag && (fixed_at_source || fixed_at_sink))
        return ROUTE_NO_R_TAG;
    if (route->member_count > 1 && !first && !device_has_filters(from) &&
        chip_mixes_members(network, route, hop))
        return ROUTE_MEMBERS_MIX;
    return ROUTE_SOUND;
}

uint32_t hop_tag_bytes(const struct stream *stream, const struct hop *hop)
{
    bool gains_vlan_tag = (hop->aliased || hop->unicast) && !stream->vlan && !stream->pcp;
    return (uint32_t)((gains_vlan_tag ? VLAN_TAG_BYTES : 0) + (hop->r_tag ? R_TAG_BYTES : 0));
}
