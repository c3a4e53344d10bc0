#include "agent/verify/capture/frame.h"

#include <linux/if_ether.h>
#include <linux/if_packet.h>

enum {
    SLL_HEADER_BYTES = 16,
    SLL2_HEADER_BYTES = 20,
    DROP_ELIGIBLE_BIT = 0x1000,
    LONGEST_PAYLOAD = 1 << 24,
};

static bool is_tag(uint16_t ethertype)
{
    return ethertype == ETH_P_8021Q || ethertype == ETH_P_8021AD || ethertype == ETH_P_QINQ1;
}

static uint16_t tag_at(const uint8_t *bytes)
{
    return big_endian(bytes) & (uint16_t)~DROP_ELIGIBLE_BIT;
}

static enum capture_direction direction_of(unsigned packet_type)
{
    return packet_type == PACKET_OUTGOING ? DIRECTION_OUT : DIRECTION_IN;
}

static uint32_t header_bytes(int link_type)
{
    if (link_type == LINK_ETHERNET)
        return ETH_HLEN;
    if (link_type_is_raw(link_type))
        return 0;
    return link_type == LINK_SLL ? SLL_HEADER_BYTES : SLL2_HEADER_BYTES;
}

static void decode_header(struct frame *restrict frame)
{
    const uint8_t *bytes = frame->bytes;
    if (frame->link_type == LINK_ETHERNET) {
        frame->destination = bytes;
        frame->source = bytes + MAC_BYTES;
        frame->ethertype = big_endian(bytes + 12);
    } else if (frame->link_type == LINK_SLL) {
        frame->direction = direction_of(big_endian(bytes));
        frame->source = big_endian(bytes + 4) == MAC_BYTES ? bytes + 6 : NULL;
        frame->ethertype = big_endian(bytes + 14);
    } else if (link_type_is_raw(frame->link_type)) {
        frame->ethertype = frame->captured && *bytes >> 4 == 6 ? ETH_P_IPV6 : ETH_P_IP;
    } else {
        frame->source = bytes[11] == MAC_BYTES ? bytes + 12 : NULL;
        frame->ethertype = big_endian(bytes);
        frame->interface = (uint32_t)big_endian(bytes + 4) << 16 | big_endian(bytes + 6);
        frame->direction = direction_of(bytes[10]);
    }
}

static void decode_tags(struct frame *restrict frame)
{
    while (is_tag(frame->ethertype)) {
        const uint8_t *tag = frame->bytes + frame->payload;
        uint32_t left = frame->captured - frame->payload;
        if (left < 2) {
            frame->cut_short = !frame->tag_count && frame->captured < frame->length;
            return;
        }
        if (frame->tag_count < 2)
            frame->tags[frame->tag_count++] = tag_at(tag);
        if (left < VLAN_TAG_BYTES)
            return;
        frame->ethertype = big_endian(tag + 2);
        frame->payload += VLAN_TAG_BYTES;
    }
    if (frame->ethertype == R_TAG_ETHERTYPE && frame->captured - frame->payload >= R_TAG_BYTES) {
        const uint8_t *tag = frame->bytes + frame->payload;
        frame->has_r_tag = true;
        frame->sequence_number = big_endian(tag + 2);
        frame->ethertype = big_endian(tag + 4);
        frame->payload += R_TAG_BYTES;
    }
}

/* The form that streams have: Ethernet, one tag and a whole header. */
static bool decode_usual(struct frame *restrict frame)
{
    const uint8_t *bytes = frame->bytes;
    if (frame->link_type != LINK_ETHERNET || frame->captured < ETH_HLEN + VLAN_TAG_BYTES ||
        frame->length - ETH_HLEN >= LONGEST_PAYLOAD || big_endian(bytes + 12) != ETH_P_8021Q ||
        is_tag(big_endian(bytes + 16)) || big_endian(bytes + 16) == R_TAG_ETHERTYPE)
        return false;
    frame->destination = bytes;
    frame->source = bytes + MAC_BYTES;
    frame->tag_count = 1;
    frame->tags[0] = tag_at(bytes + ETH_HLEN);
    frame->ethertype = big_endian(bytes + 16);
    frame->payload = ETH_HLEN + VLAN_TAG_BYTES;
    frame->size = frame->length + FCS_BYTES;
    return true;
}

void frame_decode(struct frame *restrict frame)
{
    if (decode_usual(frame))
        return;
    uint32_t header = header_bytes(frame->link_type);
    uint32_t rest = frame->length > header ? frame->length - header : 0;
    frame->size = ETH_HLEN + (rest < LONGEST_PAYLOAD ? rest : LONGEST_PAYLOAD) + FCS_BYTES;
    if (frame->captured < header) {
        frame->payload = frame->captured;
        frame->cut_short = frame->captured < frame->length;
        return;
    }
    frame->payload = header;
    decode_header(frame);
    decode_tags(frame);
}
