#include "agent/verify/capture/packet.h"

#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <stdlib.h>
#include <string.h>

enum {
    IPV4_HEADER_BYTES = 20,
    IPV6_HEADER_BYTES = 40,
    EXTENSION_UNIT = 8,
    PORTS_BYTES = 4,
    PTP_EVENT_PORT = 319,
    PTP_GENERAL_PORT = 320,
};

/* A length of 0 stands for a packet that the card has yet to segment. */
static void end_at(struct packet *packet, uint32_t length, uint32_t header)
{
    if (length > header && packet->network + length < packet->end)
        packet->end = packet->network + length;
}

static void decode_ipv4(const uint8_t *header, struct packet *packet)
{
    packet->key.ip_bytes = IPV4_BYTES;
    packet->key.protocol = header[9];
    memcpy(packet->key.src_ip, header + 12, IPV4_BYTES);
    memcpy(packet->key.dst_ip, header + 16, IPV4_BYTES);
    packet->fragment = big_endian(header + 6) & 0x1fff;
    packet->transport = packet->network + 4U * (header[0] & 0xf);
    end_at(packet, big_endian(header + 2), IPV4_HEADER_BYTES);
}

static bool is_extension(uint8_t protocol)
{
    return protocol == IPPROTO_HOPOPTS || protocol == IPPROTO_ROUTING ||
           protocol == IPPROTO_FRAGMENT || protocol == IPPROTO_DSTOPTS;
}

static void decode_ipv6(const uint8_t *bytes, struct packet *packet)
{
    const uint8_t *header = bytes + packet->network;
    struct flow_key *key = &packet->key;
    key->ip_bytes = IPV6_BYTES;
    key->protocol = header[6];
    memcpy(key->src_ip, header + 8, IPV6_BYTES);
    memcpy(key->dst_ip, header + 24, IPV6_BYTES);
    packet->transport = packet->network + IPV6_HEADER_BYTES;
    end_at(packet, IPV6_HEADER_BYTES + big_endian(header + 4), IPV6_HEADER_BYTES);
    while (is_extension(key->protocol) && !packet->fragment &&
           packet->transport + EXTENSION_UNIT <= packet->end) {
        const uint8_t *extension = bytes + packet->transport;
        packet->fragment = key->protocol == IPPROTO_FRAGMENT && big_endian(extension + 2) >> 3;
        packet->transport += EXTENSION_UNIT * (1U + extension[1]);
        key->protocol = extension[0];
    }
}

static void decode_ports(const struct frame *frame, struct packet *packet)
{
    struct flow_key *key = &packet->key;
    if (packet->transport > packet->end)
        packet->transport = packet->end;
    if (packet->fragment || (key->protocol != IPPROTO_UDP && key->protocol != IPPROTO_TCP &&
                             key->protocol != IPPROTO_SCTP))
        return;
    if (packet->transport + PORTS_BYTES > packet->end) {
        packet->cut_short = frame->captured < frame->length;
        return;
    }
    key->src_port = big_endian(frame->bytes + packet->transport);
    key->dst_port = big_endian(frame->bytes + packet->transport + 2);
}

static void decode_network(const struct frame *frame, struct packet *packet)
{
    bool ipv4 = packet->key.ethertype == ETH_P_IP;
    if (!ipv4 && packet->key.ethertype != ETH_P_IPV6)
        return;
    if (packet->network + (ipv4 ? IPV4_HEADER_BYTES : IPV6_HEADER_BYTES) > packet->end) {
        packet->cut_short = frame->captured < frame->length;
        return;
    }
    const uint8_t *header = frame->bytes + packet->network;
    if (*header >> 4 != (ipv4 ? 4 : 6))
        return;
    if (ipv4)
        decode_ipv4(header, packet);
    else
        decode_ipv6(frame->bytes, packet);
    decode_ports(frame, packet);
}

void packet_decode(const struct frame *frame, struct packet *packet)
{
    /* Small values are IEEE 802.3's length, which differs within a flow. */
    uint16_t ethertype = frame->ethertype < ETH_P_802_3_MIN ? 0 : frame->ethertype;
    *packet = (struct packet){.key = {.tag = frame->tags[0], .ethertype = ethertype},
                              .network = frame->payload,
                              .end = frame->captured};
    if (frame->destination)
        memcpy(packet->key.dst_mac, frame->destination, MAC_BYTES);
    if (frame->source)
        memcpy(packet->key.src_mac, frame->source, MAC_BYTES);
    decode_network(frame, packet);
}

void packet_enter(const struct frame *frame, struct packet *packet, uint16_t ethertype, uint32_t at)
{
    struct packet inner = {.key = {.tag = packet->key.tag, .ethertype = ethertype},
                           .network = at < packet->end ? at : packet->end,
                           .end = packet->end};
    memcpy(inner.key.dst_mac, packet->key.dst_mac, MAC_BYTES);
    memcpy(inner.key.src_mac, packet->key.src_mac, MAC_BYTES);
    *packet = inner;
    decode_network(frame, packet);
}

bool flow_is_ptp(const struct flow_key *key)
{
    return key->ethertype == ETH_P_1588 ||
           (key->protocol == IPPROTO_UDP &&
            (key->dst_port == PTP_EVENT_PORT || key->dst_port == PTP_GENERAL_PORT));
}

struct formatted_ip format_ip(const uint8_t *address, size_t size)
{
    struct formatted_ip result = {"none"};
    if (size)
        inet_ntop(size == IPV4_BYTES ? AF_INET : AF_INET6, address, result.text,
                  sizeof result.text);
    return result;
}

char *flow_key_describe(const struct flow_key *key)
{
    char *link = mem_format("%s vlan %u pcp %u type %04x", format_mac(key->dst_mac).text,
                            tag_vlan(key->tag), tag_pcp(key->tag), key->ethertype);
    if (!key->ip_bytes)
        return link;
    char *whole =
        mem_format("%s to %s protocol %u port %u", link, format_ip(key->dst_ip, key->ip_bytes).text,
                   key->protocol, key->dst_port);
    free(link);
    return whole;
}
