#include "agent/verify/measure/tunnels.h"

#include <linux/if_ether.h>
#include <netinet/in.h>
#include <string.h>

enum {
    DEEPEST_TUNNEL = 8,
    UDP_BYTES = 8,
    SHORTEST_TUNNEL = 16, /* a tunnel's header and the start of what it carries */
    GTP_PORT = 2152,
    VXLAN_PORT = 4789,
    GENEVE_PORT = 6081,
    LINUX_VXLAN_PORT = 8472,
    GTP_DATA_MESSAGE = 0xff,
    MPLS_LABEL_BYTES = 4,
};

/* What a tunnel carries, and where. ETH_P_TEB is an Ethernet frame, and 0 is no tunnel. */
struct inner_packet {
    uint16_t ethertype;
    uint32_t at;
};

static struct inner_packet by_version(const uint8_t *bytes, uint32_t at, uint32_t end)
{
    if (at >= end)
        return (struct inner_packet){0};
    unsigned version = bytes[at] >> 4;
    return (struct inner_packet){version == 4   ? ETH_P_IP
                                 : version == 6 ? ETH_P_IPV6
                                                : ETH_P_TEB,
                                 at};
}

static struct inner_packet inside_gtp(const uint8_t *bytes, uint32_t at, uint32_t end)
{
    uint8_t flags = bytes[at];
    if (flags >> 5 != 1 || bytes[at + 1] != GTP_DATA_MESSAGE)
        return (struct inner_packet){0};
    at += flags & 7 ? 12 : 8;
    /* Each extension begins with its length, and ends with the type of the next. */
    while (flags & 4 && at < end && bytes[at - 1] && bytes[at])
        at += 4U * bytes[at];
    return by_version(bytes, at, end);
}

static struct inner_packet inside_gre(const uint8_t *header, uint32_t at)
{
    uint16_t type = big_endian(header + 2);
    bool numbered = *header & 0x10;
    at += 4U * (1 + (uint32_t)__builtin_popcount(*header & 0xb0));
    if (type == ETH_P_ERSPAN)
        return (struct inner_packet){ETH_P_TEB, at + (numbered ? 8 : 0)};
    return type == ETH_P_ERSPAN2 ? (struct inner_packet){ETH_P_TEB, at + 12}
                                 : (struct inner_packet){type, at};
}

static struct inner_packet inside_ip(const uint8_t *bytes, const struct packet *packet)
{
    const struct flow_key *key = &packet->key;
    uint32_t at = packet->transport + (key->protocol == IPPROTO_UDP ? UDP_BYTES : 0);
    if (packet->fragment || at + SHORTEST_TUNNEL > packet->end)
        return (struct inner_packet){0};
    if (key->protocol == IPPROTO_IPIP || key->protocol == IPPROTO_IPV6)
        return by_version(bytes, at, packet->end);
    if (key->protocol == IPPROTO_GRE)
        return inside_gre(bytes + at, at);
    uint16_t port = key->protocol == IPPROTO_UDP ? key->dst_port : 0;
    if (port == VXLAN_PORT || port == LINUX_VXLAN_PORT)
        return (struct inner_packet){ETH_P_TEB, at + 8};
    if (port == GENEVE_PORT)
        return (struct inner_packet){big_endian(bytes + at + 2), at + 8 + 4U * (bytes[at] & 0x3f)};
    return port == GTP_PORT ? inside_gtp(bytes, at, packet->end) : (struct inner_packet){0};
}

static struct inner_packet inside(const uint8_t *bytes, const struct packet *packet)
{
    uint32_t at = packet->network;
    if (packet->key.ip_bytes)
        return inside_ip(bytes, packet);
    if (at + SHORTEST_TUNNEL > packet->end)
        return (struct inner_packet){0};
    switch (packet->key.ethertype) {
    case ETH_P_HSR:
        return (struct inner_packet){big_endian(bytes + at + 4), at + 6};
    case ETH_P_PPP_SES:
        return by_version(bytes, at + 8, packet->end);
    case ETH_P_MPLS_UC:
        if (bytes[at + 2] & 1)
            return by_version(bytes, at + MPLS_LABEL_BYTES, packet->end);
        return (struct inner_packet){ETH_P_MPLS_UC, at + MPLS_LABEL_BYTES};
    default:
        return (struct inner_packet){0};
    }
}

void packet_unwrap(const struct frame *frame, struct packet *packet)
{
    for (int depth = 0; depth < DEEPEST_TUNNEL; depth++) {
        struct inner_packet inner = inside(frame->bytes, packet);
        if (!inner.ethertype || inner.at + ETH_HLEN > packet->end)
            return;
        if (inner.ethertype == ETH_P_TEB) {
            struct frame carried = {.bytes = frame->bytes + inner.at,
                                    .captured = packet->end - inner.at,
                                    .length = packet->end - inner.at,
                                    .link_type = LINK_ETHERNET};
            frame_decode(&carried);
            memcpy(packet->key.dst_mac, carried.destination, MAC_BYTES);
            memcpy(packet->key.src_mac, carried.source, MAC_BYTES);
            packet->key.tag = carried.tags[0];
            inner = (struct inner_packet){carried.ethertype, inner.at + carried.payload};
        }
        packet_enter(frame, packet, inner.ethertype, inner.at);
    }
}
