#include "agent/talker/test_frame.h"

#include <linux/if_ether.h>
#include <netinet/in.h>
#include <string.h>

#include "proto/bundle/checksum.h"

enum {
    PCP_SHIFT = 13,
    HOP_LIMIT = 64,
    LONGEST_HEADERS = 96, /* with a tag, IPv6, TCP and the marker */
};

static uint8_t *put_number(uint8_t *at, uint32_t number, size_t bytes)
{
    while (bytes--)
        *at++ = (uint8_t)(number >> 8 * bytes);
    return at;
}

uint32_t test_stream_hash(const char *name)
{
    return checksum_of((const uint8_t *)name, strlen(name));
}

/* The sum of RFC 1071, not yet complemented. */
static uint32_t sum_words(uint32_t sum, const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        sum += (uint32_t)bytes[i] << (i % 2 ? 0 : 8);
    while (sum >> 16)
        sum = (sum & UINT16_MAX) + (sum >> 16);
    return sum;
}

static void put_ip_address(uint8_t *at, ProtobufCBinaryData address)
{
    if (address.len)
        memcpy(at, address.data, address.len);
}

static uint8_t *put_marker(uint8_t *at, const struct test_marker *marker)
{
    at = put_number(at, marker->stream_hash, 4);
    at = put_number(at, marker->instance, 4);
    return put_number(at, marker->frame, 2);
}

static uint32_t ethertype_of(const Gatewright__Match *match)
{
    if (match->ethertype)
        return match->ethertype;
    if (match->src_ip.len == 16 || match->dst_ip.len == 16)
        return ETH_P_IPV6;
    bool is_ip = match->src_ip.len || match->dst_ip.len || match->has_protocol || match->src_port ||
                 match->dst_port;
    return is_ip ? ETH_P_IP : TEST_FRAME_ETHERTYPE;
}

/* `room` is what the frame has for the packet. Gives the packet's size, which may be more. */
static size_t put_ip_packet(uint8_t *packet, size_t room, bool ipv6, const Gatewright__Match *match,
                            const struct test_marker *marker)
{
    uint32_t protocol = match->has_protocol ? match->protocol : IPPROTO_UDP;
    size_t header = ipv6 ? 40 : 20, address = ipv6 ? 16 : 4;
    size_t ports = protocol == IPPROTO_TCP ? 20 : 8;
    size_t size = room > header + ports ? room : header + ports;
    uint32_t payload = (uint32_t)(size - header);
    uint8_t *addresses = packet + header - 2 * address, *segment = packet + header;
    put_ip_address(addresses, match->src_ip);
    put_ip_address(addresses + address, match->dst_ip);
    packet[0] = ipv6 ? 0x60 : 0x45;
    put_number(packet + (ipv6 ? 4 : 2), ipv6 ? payload : (uint32_t)size, 2);
    packet[ipv6 ? 6 : 9] = (uint8_t)protocol;
    packet[ipv6 ? 7 : 8] = HOP_LIMIT;
    if (!ipv6)
        put_number(packet + 10, ~sum_words(0, packet, header), 2);
    put_number(put_number(segment, match->src_port, 2), match->dst_port, 2);
    put_marker(segment + ports, marker);
    if (protocol == IPPROTO_TCP)
        segment[12] = (uint8_t)(ports / 4 << 4);
    else if (protocol == IPPROTO_UDP)
        put_number(segment + 4, payload, 2);
    else
        return size;
    uint32_t sum =
        sum_words(sum_words(protocol + payload, addresses, 2 * address), segment, payload);
    put_number(segment + (protocol == IPPROTO_TCP ? 16 : 6), sum == UINT16_MAX ? sum : ~sum, 2);
    return size;
}

size_t test_frame_write(uint8_t *frame, uint32_t size, const Gatewright__Stream *stream,
                        const uint8_t source[MAC_BYTES], const struct test_marker *marker)
{
    static const Gatewright__Match anything = GATEWRIGHT__MATCH__INIT;
    const Gatewright__Match *match = stream->match ? stream->match : &anything;
    memset(frame, 0, size > LONGEST_HEADERS ? size : LONGEST_HEADERS);
    uint8_t *at = mempcpy(frame, stream->dst_mac.data, MAC_BYTES);
    at = mempcpy(at, match->src_mac.len ? match->src_mac.data : source, MAC_BYTES);
    if (stream->vlan || stream->pcp) {
        at = put_number(at, ETH_P_8021Q, 2);
        at = put_number(at, stream->pcp << PCP_SHIFT | stream->vlan, 2);
    }
    uint32_t ethertype = ethertype_of(match);
    at = put_number(at, ethertype, 2);
    size_t header = (size_t)(at - frame);
    size_t room = size > header + ETH_FCS_LEN ? size - ETH_FCS_LEN - header : 0;
    if (ethertype == ETH_P_IP || ethertype == ETH_P_IPV6)
        return header + put_ip_packet(at, room, ethertype == ETH_P_IPV6, match, marker);
    put_marker(at, marker);
    return header + room;
}
