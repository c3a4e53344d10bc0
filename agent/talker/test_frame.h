/*
 * The frames that `send` plays. After the addresses and the stream's VLAN tag, if it has one, come
 * the EtherType 0x88B5 and a marker of ten bytes in network order. Zeros fill the rest. A stream
 * that is identified by more gets those fields, and the marker follows its IP and port headers.
 */
#pragma once

#include "proto/bundle/bundle.h"

enum {
    TEST_FRAME_ETHERTYPE = 0x88B5, /* IEEE 802's first for local experiments */
    TEST_MARKER_BYTES = 10,        /* as many as a tagged frame of 32 bytes can carry */
};

struct test_marker {
    uint32_t stream_hash;
    /* The low bits of n, where the instance's window starts, on every hop, at
     * starts_ns[n % instance_count] + n / instance_count * stream_repeat on CLOCK_TAI. */
    uint32_t instance;
    uint16_t frame; /* its index in the instance */
};

/* The CRC-32 of the stream's name. */
uint32_t test_stream_hash(const char *name);

/*
 * Writes a stream's frame of `size` bytes, destination address to FCS, into a buffer that holds
 * LARGEST_FRAME. Returns the length to send: less the FCS, but never less than the header. A frame
 * that is too short for the whole marker carries its beginning.
 */
size_t test_frame_write(uint8_t *frame, uint32_t size, const Gatewright__Stream *stream,
                        const uint8_t source[MAC_BYTES], const struct test_marker *marker);
