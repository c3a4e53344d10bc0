/* Reads and rewrites the headers of a frame, for the filter. */
#pragma once

#include "agent/datapath/filters/kernel.bpf.h"

enum {
    ADDRESS_BYTES = 2 * ETH_ALEN,
    VLAN_TAG_BYTES = 4,
    R_TAG_BYTES = 6,
    ETH_P_R_TAG = 0xf1c1,
    PCP_SHIFT = 13,
    VLAN_BITS = 0x0fff,
    DEI_BIT = 0x1000,
    PROTOCOL_TCP = 6,
    PROTOCOL_UDP = 17,
    PROTOCOL_SCTP = 132,
    IPV6_PROTOCOL_AT = 6,
    IPV6_SOURCE_AT = 8,
    IPV6_HEADER_BYTES = 40,
    PTP_EVENT_PORT = 319,
    PTP_GENERAL_PORT = 320,
};

struct ipv4_header {
    uint8_t version_and_length, traffic_class;
    uint16_t length, identification, fragment;
    uint8_t hop_limit, protocol;
    uint16_t checksum;
    uint8_t source[4], destination[4];
};

/* IPv4 addresses become ::ffff:a.b.c.d. */
FUNCTION(read_ip)
{
    union filter_key *key = &frame->key;
    uint32_t at = ETH_HLEN + (uint32_t)frame->tag_bytes;
    struct ipv4_header header;
    if (load_bytes(packet, at, &header, sizeof header))
        return 0;
    uint8_t protocol = header.protocol;
    if (key->ethertype == network16(ETH_P_IP)) {
        key->src_ip[10] = key->src_ip[11] = key->dst_ip[10] = key->dst_ip[11] = 0xff;
        load_bytes(packet, at + offsetof(struct ipv4_header, source), &key->src_ip[12], 4);
        load_bytes(packet, at + offsetof(struct ipv4_header, destination), &key->dst_ip[12], 4);
        /* Only the first fragment has the ports. */
        at = header.fragment & network16(0x1fff) ? UINT32_MAX
                                                 : at + (header.version_and_length & 0xfU) * 4;
    } else {
        protocol = ((const uint8_t *)&header)[IPV6_PROTOCOL_AT];
        load_bytes(packet, at + IPV6_SOURCE_AT, key->src_ip,
                   sizeof key->src_ip + sizeof key->dst_ip);
        at += IPV6_HEADER_BYTES;
    }
    key->protocol = HAS_PROTOCOL | protocol;
    if (protocol == PROTOCOL_UDP || protocol == PROTOCOL_TCP || protocol == PROTOCOL_SCTP)
        load_bytes(packet, at, &key->src_port, 2 * sizeof key->src_port);
    return 0;
}

/* The kernel may keep the VLAN tag beside the frame. */
FUNCTION(read_frame)
{
    union filter_key *key = &frame->key;
    uint16_t words[3];
    uint64_t size = packet->len + ETH_FCS_LEN, tag_bytes = 0;
    load_bytes(packet, 0, key->dst_mac, ETH_ALEN);
    load_bytes(packet, ETH_ALEN, key->src_mac, ETH_ALEN + sizeof key->ethertype);
    uint32_t outermost = packet->vlan_present ? packet->vlan_proto : key->ethertype;
    frame->identifiable = outermost != network16(ETH_P_8021AD);
    if (packet->vlan_present) {
        key->tag = (uint16_t)(packet->vlan_tci & ~(uint32_t)DEI_BIT);
        size += VLAN_TAG_BYTES;
    } else if (key->ethertype == network16(ETH_P_8021Q)) {
        load_bytes(packet, ETH_HLEN, words, VLAN_TAG_BYTES);
        key->tag = network16(words[0]) & ~DEI_BIT;
        key->ethertype = words[1];
        tag_bytes = VLAN_TAG_BYTES;
    }
    frame->size = size;
    if (key->ethertype == network16(ETH_P_R_TAG)) {
        load_bytes(packet, ETH_HLEN + (uint32_t)tag_bytes, words, R_TAG_BYTES);
        key->r_tag = true;
        frame->handed_over = network16(words[0]) & HANDED_OVER;
        frame->sequence = network16(words[1]);
        key->ethertype = words[2];
        tag_bytes += R_TAG_BYTES;
    }
    frame->tag_bytes = tag_bytes;
    if (key->ethertype == network16(ETH_P_IP) || key->ethertype == network16(ETH_P_IPV6))
        read_ip(packet, frame);
    return 0;
}

/* PTP, and what goes to the addresses 01:80:c2:00:00:0x: STP, LLDP and the like. */
INLINE bool is_control_frame(const union filter_key *key)
{
    const uint8_t *to = key->dst_mac;
    bool link_local =
        !((to[0] ^ 0x01) | (to[1] ^ 0x80) | (to[2] ^ 0xc2) | to[3] | to[4] | to[5] >> 4);
    bool to_ptp_port =
        key->dst_port == network16(PTP_EVENT_PORT) || key->dst_port == network16(PTP_GENERAL_PORT);
    return link_local || key->ethertype == network16(ETH_P_1588) ||
           (key->protocol == (HAS_PROTOCOL | PROTOCOL_UDP) && to_ptp_port);
}

/*
 * Removes the 4, 6 or 10 bytes of tags in the frame. For frames that are not IP the kernel can
 * remove nothing but VLAN tags. So the frame grows to a multiple of four, and two tags are pushed,
 * which makes the kernel take it for tagged. All of it is then written over as VLAN tags, and
 * popped. That leaves the payload in place, and the kernel with the right protocol.
 */
INLINE bool remove_tags(struct __sk_buff *packet, uint32_t bytes)
{
    const uint16_t tag = network16(ETH_P_8021Q);
    const uint16_t tags[] = {tag, 0, tag, 0};
    uint32_t padding = bytes % VLAN_TAG_BYTES, length = bytes + padding + VLAN_TAG_BYTES;
    if ((padding && grow_head(packet, padding, 0)) || vlan_push(packet, tag, 0) ||
        vlan_push(packet, tag, 0))
        return false;
    long failed = store_bytes(packet, ADDRESS_BYTES, tags, 2 * VLAN_TAG_BYTES, 0) |
                  store_bytes(packet, ADDRESS_BYTES + length - 2 * VLAN_TAG_BYTES, tags,
                              2 * VLAN_TAG_BYTES, 0);
    /* Beyond the last tag these do nothing. */
    return !(failed | vlan_pop(packet) | vlan_pop(packet) | vlan_pop(packet) | vlan_pop(packet) |
             vlan_pop(packet));
}

/* Leaves a frame that is to be rewritten no tag, but an R-TAG that it keeps. Gives 1 if it fails.
 */
FUNCTION(strip_tags)
{
    uint32_t bytes = (uint32_t)frame->tag_bytes;
    if (!(frame->flags & REWRITES) || !bytes ||
        (bytes == R_TAG_BYTES && frame->flags & KEEPS_R_TAG))
        return 0;
    frame->tag_bytes = 0;
    return (packet->vlan_present && vlan_pop(packet)) || !remove_tags(packet, bytes);
}

/* Gives a stripped frame the addresses and tags of its output; 1 if that fails. It can gain an
 * R-TAG but not lose one, so outputs without come first. The VLAN tag ends up beside the frame. */
FUNCTION(rewrite)
{
    const struct filter_output *output = &frame->output;
    if (!(frame->flags & REWRITES))
        return 0;
    long failed = packet->vlan_present ? vlan_pop(packet) : 0;
    if (output->flags & WITH_R_TAG) {
        const uint16_t r_tag[] = {network16(ETH_P_R_TAG), network16(output->flags & HANDED_OVER),
                                  network16((uint16_t)frame->sequence)};
        if (!frame->tag_bytes && grow_head(packet, R_TAG_BYTES, 0))
            return 1;
        frame->tag_bytes = R_TAG_BYTES;
        failed |= store_bytes(packet, ADDRESS_BYTES, r_tag, sizeof r_tag, 0);
    }
    failed |= store_bytes(packet, 0, output->dst_mac, ETH_ALEN, 0);
    failed |= store_bytes(packet, ETH_ALEN, frame->key.src_mac, ETH_ALEN, 0);
    if (output->flags & SETS_SOURCE)
        failed |= store_bytes(packet, ETH_ALEN, output->src_mac, ETH_ALEN, 0);
    if (output->tag)
        failed |= vlan_push(packet, network16(ETH_P_8021Q), output->tag);
    /* A checksum that the card took over the old bytes is wrong now. This discards it. */
    if (output->flags & TO_INGRESS && !set_length(packet, packet->len + 1, 0))
        set_length(packet, packet->len - 1, 0);
    return failed != 0;
}

/* Keeps the two bits of ECN. */
INLINE void set_dscp(struct __sk_buff *packet, uint32_t at, uint32_t dscp)
{
    uint16_t before;
    if (load_bytes(packet, at, &before, sizeof before))
        return;
    uint16_t word = network16(before);
    bool ipv4 = word >> 12 == 4;
    uint32_t shift = ipv4 ? 2 : 6;
    uint16_t after = network16((uint16_t)((word & ~(0x3fU << shift)) | dscp << shift));
    if (ipv4)
        replace_in_checksum(packet, at + offsetof(struct ipv4_header, checksum), before, after,
                            sizeof after);
    store_bytes(packet, at, &after, sizeof after, 0);
}
