/* What stays the same in a frame on its way, from all of it down to the start of its payload. */
#pragma once

#include "agent/verify/capture/packet.h"

/* Each allows for more changes than the one before. Tags and padding never count. */
enum likeness {
    SAME_FRAME,
    SAME_PACKET,     /* in any tunnel, and with any MAC address, TTL, DSCP and checksum */
    SAME_TRANSLATED, /* also with other IP addresses and ports */
    SAME_PAYLOAD,    /* also with another IP identification, or version */
    LIKENESS_COUNT,
};

enum {
    PREFIX_BYTES = 32
};

/* How much of a frame both captures hold. */
struct common_part {
    bool destination;
    uint32_t payload;
};

struct frame_content {
    uint64_t digests[LIKENESS_COUNT];
    uint64_t without_fcs;  /* SAME_PACKET, if the last four bytes are an FCS */
    uint64_t prefix_start; /* the digest of what must agree beside the prefix */
    uint8_t prefix[PREFIX_BYTES];
    uint8_t prefix_bytes; /* less than PREFIX_BYTES only where the snap length cuts it */
    uint8_t hop_limit;    /* 0 unless it is IP */
};

/* `key` is that of the innermost packet. */
void content_read(const struct frame *frame, struct common_part common,
                  struct frame_content *content, struct flow_key *key);

uint64_t content_prefix_digest(const struct frame_content *content, size_t bytes);
