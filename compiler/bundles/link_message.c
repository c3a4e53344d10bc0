#include "compiler/bundles/link_message.h"

/* protobuf-c wants writable bytes, but only reads them. */
static ProtobufCBinaryData message_bytes(const uint8_t *bytes, size_t size)
{
    return (ProtobufCBinaryData){size, size ? (uint8_t *)bytes : NULL};
}

static bool is_aliased(const struct stream_source *source)
{
    return source->stream->needs_alias && source->placement->route->pcps;
}

static uint8_t own_pcp(const struct stream_source *source)
{
    return is_aliased(source) ? source->stream->pcp
                              : placement_pcp(source->network, source->stream, source->placement);
}

static Gatewright__Address *address_on(const struct stream_source *source, const struct hop *hop)
{
    if (!hop->aliased && !hop->unicast)
        return NULL;
    const struct network *network = source->network;
    uint32_t to = network->ports[hop->port].to;
    Gatewright__Address *address =
        NEW_MESSAGE(source->arena, Gatewright__Address, gatewright__address__descriptor);
    address->dst_mac =
        message_bytes(hop->aliased ? source->stream->alias_mac : network->nodes[to].mac, MAC_BYTES);
    address->vlan = hop->aliased ? DEFAULT_VLAN
                                 : unicast_vlan(source->node->unicast_vlans, network, to,
                                                (uint32_t)(source->stream - network->streams));
    address->pcp =
        hop->aliased ? placement_pcp(network, source->stream, source->placement) : own_pcp(source);
    return address;
}

Gatewright__Link *link_message(const struct stream_source *source, const struct hop *hop,
                               uint32_t neighbour)
{
    const struct port *port = &source->network->ports[hop->port];
    const struct node *far = &source->network->nodes[neighbour];
    Gatewright__Link *link =
        NEW_MESSAGE(source->arena, Gatewright__Link, gatewright__link__descriptor);
    link->neighbour = message_text(far->name);
    link->window_ns = hop->window + hop->overrun;
    link->arrival_ns = hop->arrival + hop->overrun;
    link->early_ns = hop->early;
    link->address = address_on(source, hop);
    link->r_tag = hop->r_tag;
    link->unmanaged = far->device->no_agent;
    if (!port->radio) {
        link->propagation_ns = port->propagation;
        return link;
    }
    link->radio = message_text(port->radio->name);
    link->capacity_bps = port->radio->capacity_bps;
    if (far->has_mac && (hop->unicast || neighbour == port->from))
        link->neighbour_mac = message_bytes(far->mac, MAC_BYTES);
    link->budget_ns = hop->budget;
    link->least_delay_ns = LONGEST_DURATION;
    for (uint32_t i = 0; i < source->stream->frame_count; i++) {
        struct delay_bounds bounds = radio_bounds(port->radio, source->stream->sizes[i]);
        link->least_delay_ns = nanos_min(link->least_delay_ns, bounds.least);
        link->upper_delay_ns = nanos_max(link->upper_delay_ns, bounds.upper);
    }
    return link;
}

void identity_fill(const struct stream_source *source, Gatewright__Stream *message)
{
    const struct stream_match *match = source->stream->match;
    message->dst_mac = message_bytes(source->stream->dst_mac, MAC_BYTES);
    message->vlan = source->stream->vlan;
    message->pcp = own_pcp(source);
    if (!match)
        return;
    Gatewright__Match *fields = message->match =
        NEW_MESSAGE(source->arena, Gatewright__Match, gatewright__match__descriptor);
    fields->src_mac = message_bytes(match->src_mac, match->has_src_mac ? MAC_BYTES : 0);
    fields->ethertype = match->ethertype;
    fields->src_ip = message_bytes(match->src_ip, match->src_ip_bytes);
    fields->dst_ip = message_bytes(match->dst_ip, match->dst_ip_bytes);
    fields->has_protocol = match->has_protocol;
    fields->protocol = match->protocol;
    fields->src_port = match->src_port;
    fields->dst_port = match->dst_port;
}
