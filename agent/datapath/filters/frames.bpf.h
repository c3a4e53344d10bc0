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
    PTP_EVENT_PORT = 319,
    PTP_GENERAL_PORT = 320,
};

struct frame {
    union filter_key key;
    int64_t now;
    uint32_t size, size_leaving; /* from destination address to FCS */
    uint32_t tag_bytes;          /* between the addresses and the EtherType, as the kernel has it */
    uint32_t zero;               /* see struct filter_control */
    uint16_t sequence;
    uint8_t handed_over;
};

struct ipv4_header {
    uint8_t version_and_length, traffic_class;
    uint16_t length, identification, fragment;
    uint8_t hop_limit, protocol;
    uint16_t checksum;
    uint8_t source[4], destination[4];
};

struct ipv6_header {
    uint32_t flow;
    uint16_t length;
    uint8_t protocol, hop_limit;
    uint8_t source[16], destination[16];
};

INLINE void read_ports(struct __sk_buff *packet, uint32_t at, union filter_key *key)
{
    uint8_t protocol = (uint8_t)key->protocol;
    if (protocol == PROTOCOL_UDP || protocol == PROTOCOL_TCP || protocol == PROTOCOL_SCTP)
        load_bytes(packet, at, &key->src_port, 2 * sizeof key->src_port);
}

INLINE void read_ipv4(struct __sk_buff *packet, uint32_t at, union filter_key *key)
{
    struct ipv4_header header;
    if (load_bytes(packet, at, &header, sizeof header))
        return;
    key->protocol = HAS_PROTOCOL | header.protocol;
    key->src_ip[10] = key->src_ip[11] = key->dst_ip[10] = key->dst_ip[11] = 0xff;
    __builtin_memcpy(&key->src_ip[12], header.source, sizeof header.source);
    __builtin_memcpy(&key->dst_ip[12], header.destination, sizeof header.destination);
    /* Only the first fragment has the ports. */
    if (!(header.fragment & network16(0x1fff)))
        read_ports(packet, at + (header.version_and_length & 0xfU) * 4, key);
}

INLINE void read_ipv6(struct __sk_buff *packet, uint32_t at, union filter_key *key)
{
    uint8_t protocol;
    if (load_bytes(packet, at + offsetof(struct ipv6_header, protocol), &protocol, 1) ||
        load_bytes(packet, at + offsetof(struct ipv6_header, source), key->src_ip,
                   sizeof key->src_ip + sizeof key->dst_ip))
        return;
    key->protocol = HAS_PROTOCOL | protocol;
    read_ports(packet, at + sizeof(struct ipv6_header), key);
}

/* False if it can be no stream's. The kernel may keep the VLAN tag beside the frame. */
INLINE bool read_frame(struct __sk_buff *packet, struct frame *frame)
{
    union filter_key *key = &frame->key;
    uint16_t words[3];
    frame->size = packet->len + ETH_FCS_LEN;
    if (load_bytes(packet, 0, key->dst_mac, ETH_ALEN) ||
        load_bytes(packet, ETH_ALEN, key->src_mac, ETH_ALEN + sizeof key->ethertype))
        return false;
    if (packet->vlan_present) {
        if (packet->vlan_proto != network16(ETH_P_8021Q))
            return false;
        key->tag = (uint16_t)(packet->vlan_tci & ~(uint32_t)DEI_BIT);
        frame->size += VLAN_TAG_BYTES;
    } else if (key->ethertype == network16(ETH_P_8021Q)) {
        if (load_bytes(packet, ETH_HLEN, words, VLAN_TAG_BYTES))
            return false;
        key->tag = network16(words[0]) & ~DEI_BIT;
        key->ethertype = words[1];
        frame->tag_bytes = VLAN_TAG_BYTES;
    } else if (key->ethertype == network16(ETH_P_8021AD)) {
        return false;
    }
    if (key->ethertype == network16(ETH_P_R_TAG) &&
        !load_bytes(packet, ETH_HLEN + frame->tag_bytes, words, R_TAG_BYTES)) {
        key->r_tag = true;
        frame->handed_over = words[0] == network16(HANDED_OVER);
        frame->sequence = network16(words[1]);
        key->ethertype = words[2];
        frame->tag_bytes += R_TAG_BYTES;
    }
    if (!SETTING(SETTING_READS_IP))
        return true;
    if (key->ethertype == network16(ETH_P_IP))
        read_ipv4(packet, ETH_HLEN + frame->tag_bytes, key);
    else if (key->ethertype == network16(ETH_P_IPV6))
        read_ipv6(packet, ETH_HLEN + frame->tag_bytes, key);
    return true;
}

/* PTP, and what goes to the addresses 01:80:c2:00:00:0x: STP, LLDP and the like. */
INLINE bool is_control_frame(const struct frame *frame)
{
    const union filter_key *key = &frame->key;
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
    const uint16_t tag[] = {network16(ETH_P_8021Q), 0};
    uint32_t padding = bytes % VLAN_TAG_BYTES, count = (bytes + padding) / VLAN_TAG_BYTES + 1;
    if ((padding && grow_head(packet, padding, 0)) || vlan_push(packet, tag[0], 0) ||
        vlan_push(packet, tag[0], 0))
        return false;
    long failed = 0;
    for (uint32_t i = 0; i < 4 && i < count; i++)
        failed |= store_bytes(packet, ADDRESS_BYTES + i * VLAN_TAG_BYTES, tag, sizeof tag, 0);
    for (uint32_t i = 0; i < 5 && i <= count; i++)
        failed |= vlan_pop(packet);
    return !failed;
}

/* Leaves the frame no tag but an R-TAG that its first output wants. */
INLINE bool strip_tags(struct __sk_buff *packet, struct frame *frame,
                       const struct filter_output *first)
{
    uint32_t bytes = frame->tag_bytes;
    if (!bytes || (bytes == R_TAG_BYTES && first->flags & WITH_R_TAG))
        return true;
    frame->tag_bytes = frame->zero;
    return !(packet->vlan_present && vlan_pop(packet)) && remove_tags(packet, bytes);
}

/* Gives a stripped frame the addresses and tags of an output. It can gain an R-TAG but not lose
 * one, so outputs without come first. The VLAN tag ends up beside the frame. */
INLINE bool rewrite(struct __sk_buff *packet, struct frame *frame,
                    const struct filter_output *output)
{
    bool wanted = output->flags & WITH_R_TAG;
    if ((packet->vlan_present && vlan_pop(packet)) ||
        (wanted && !frame->tag_bytes && grow_head(packet, R_TAG_BYTES, 0)))
        return false;
    frame->tag_bytes = frame->zero + (wanted ? R_TAG_BYTES : 0);
    const uint16_t r_tag[] = {network16(ETH_P_R_TAG), network16(output->flags & HANDED_OVER),
                              network16(frame->sequence)};
    const uint8_t *source = output->flags & SETS_SOURCE ? output->src_mac : frame->key.src_mac;
    if (store_bytes(packet, 0, output->dst_mac, ETH_ALEN, 0) ||
        store_bytes(packet, ETH_ALEN, source, ETH_ALEN, 0) ||
        (wanted && store_bytes(packet, ADDRESS_BYTES, r_tag, sizeof r_tag, 0)) ||
        (output->tag && vlan_push(packet, network16(ETH_P_8021Q), output->tag)))
        return false;
    /* A checksum that the card took over the old bytes is wrong now. This discards it. */
    if (output->flags & TO_INGRESS && !set_length(packet, packet->len + 1, 0))
        set_length(packet, packet->len - 1, 0);
    return true;
}

/* Of a frame that has one. */
INLINE void set_vlan_tag(struct __sk_buff *packet, uint16_t tag)
{
    const uint16_t in_frame = network16(tag);
    if (!packet->vlan_present)
        store_bytes(packet, ETH_HLEN, &in_frame, sizeof in_frame, 0);
    else if (!vlan_pop(packet))
        vlan_push(packet, network16(ETH_P_8021Q), tag);
}

/* Keeps the two bits of ECN. */
INLINE void set_dscp(struct __sk_buff *packet, uint32_t at, uint8_t dscp)
{
    uint16_t before;
    if (load_bytes(packet, at, &before, sizeof before))
        return;
    uint16_t word = network16(before);
    bool ipv4 = word >> 12 == 4;
    uint32_t shift = ipv4 ? 2 : 6;
    uint16_t after = network16((uint16_t)((word & ~(0x3fU << shift)) | (uint32_t)dscp << shift));
    if (ipv4)
        replace_in_checksum(packet, at + offsetof(struct ipv4_header, checksum), before, after,
                            sizeof after);
    store_bytes(packet, at, &after, sizeof after, 0);
}
