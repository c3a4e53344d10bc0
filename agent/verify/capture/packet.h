/* The fields that identify a frame's flow, as in IEEE 802.1CB: up to IP addresses and ports. */
#pragma once

#include "agent/verify/capture/frame.h"

enum {
    IPV4_BYTES = 4,
    IPV6_BYTES = 16,
};

/* It has no padding. What a frame or its capture lacks is 0. */
struct flow_key {
    uint8_t dst_mac[MAC_BYTES], src_mac[MAC_BYTES];
    uint16_t tag, ethertype;
    uint16_t src_port, dst_port;
    uint8_t ip_bytes; /* of an address */
    uint8_t protocol;
    /* Tells apart flows that the fields above do not, such as PTP's message types. */
    uint16_t subtype;
    uint8_t src_ip[IPV6_BYTES], dst_ip[IPV6_BYTES];
};

/* Places count from the start of the frame's bytes. */
struct packet {
    struct flow_key key;
    uint32_t network;   /* behind the link layer */
    uint32_t transport; /* behind IP's headers, if key.ip_bytes */
    uint32_t end;       /* of what was captured, without what follows an IP packet */
    bool fragment;      /* and not the first, so it has no transport header */
    bool cut_short;     /* the snap length hides addresses or ports */
};

void packet_decode(const struct frame *frame, struct packet *packet);

/* Goes on to the packet that begins at `at`, inside this one. Addresses and the tag stay. */
void packet_enter(const struct frame *frame, struct packet *packet, uint16_t ethertype,
                  uint32_t at);

bool flow_is_ptp(const struct flow_key *key);

struct formatted_ip {
    char text[48];
};

struct formatted_ip format_ip(const uint8_t *address, size_t size);

/* A line for people. The caller frees it. */
char *flow_key_describe(const struct flow_key *key);
