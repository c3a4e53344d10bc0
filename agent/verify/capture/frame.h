/* One captured frame, and what its link-layer header tells. */
#pragma once

#include <stdbool.h>

#include "proto/bundle/bundle.h"

enum {
    LINK_ETHERNET = 1,
    LINK_RAW = 12,          /* IP without a link layer, as on a modem or a tun device */
    LINK_RAW_IN_FILE = 101, /* the same, before libpcap translates it */
    LINK_SLL = 113,
    LINK_IPV4 = 228,
    LINK_IPV6 = 229,
    LINK_SLL2 = 276,
};

enum {
    SHORTEST_FRAME = 64,
    PCP_SHIFT = 13,
    GROUP_BIT = 1, /* of an address's first byte */
};

/*
 * Stamps end in 2106, as in a pcap file, and an offset can bring a card's clock that began at 0 up
 * to 2042. Within these limits no difference of times can overflow.
 */
#define LATEST_STAMP (4294967296 * SECOND)
#define LARGEST_OFFSET (2300000000 * SECOND)

/* TAI less UTC, since 2017. */
#define LEAP_SECONDS (37 * SECOND)

/* As seen by the host that captured. */
enum capture_direction {
    DIRECTION_UNKNOWN,
    DIRECTION_IN,
    DIRECTION_OUT,
};

struct frame {
    int64_t number; /* from 1, as in Wireshark */
    nanos stamp;
    const uint8_t *bytes; /* valid until the next frame is read */
    uint32_t captured, length;
    int link_type;
    uint32_t interface; /* the pcapng interface, or SLL2's interface index */
    enum capture_direction direction;

    /* Start the rest zeroed; frame_decode fills it in. */
    bool cut_short;             /* the snap length hides the address, the type or a PCP */
    const uint8_t *destination; /* NULL unless the link type is Ethernet */
    const uint8_t *source;      /* or NULL */
    uint32_t tag_count;
    uint16_t tags[2];   /* PCP and VLAN, the outermost first; 0 where there is none */
    uint16_t ethertype; /* behind all tags */
    bool has_r_tag;
    uint16_t sequence_number;
    uint32_t payload; /* where it begins in `bytes` */
    uint32_t size;    /* on the wire, from destination address to FCS, without padding */
};

static inline bool link_type_is_raw(int link_type)
{
    return link_type == LINK_RAW || link_type == LINK_IPV4 || link_type == LINK_IPV6;
}

static inline bool link_type_is_known(int link_type)
{
    return link_type == LINK_ETHERNET || link_type == LINK_SLL || link_type == LINK_SLL2 ||
           link_type_is_raw(link_type);
}

void frame_decode(struct frame *frame);

static inline uint16_t tag_of(uint32_t vlan, uint32_t pcp)
{
    return (uint16_t)(pcp << PCP_SHIFT | vlan);
}

static inline unsigned tag_vlan(uint16_t tag)
{
    return tag & 0xfffU;
}

static inline unsigned tag_pcp(uint16_t tag)
{
    return (unsigned)tag >> PCP_SHIFT;
}

static inline uint16_t big_endian(const uint8_t *bytes)
{
    return (uint16_t)(bytes[0] << 8 | bytes[1]);
}
