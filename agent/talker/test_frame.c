#include "agent/talker/test_frame.h"

#include <linux/if_ether.h>
#include <string.h>

#include "proto/bundle/checksum.h"

enum {
    PCP_SHIFT = 13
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

size_t test_frame_write(uint8_t *frame, uint32_t size, const Gatewright__Stream *stream,
                        const uint8_t source[MAC_BYTES], const struct test_marker *marker)
{
    memset(frame, 0, size);
    uint8_t *at = mempcpy(frame, stream->dst_mac.data, MAC_BYTES);
    at = mempcpy(at, source, MAC_BYTES);
    if (stream->vlan || stream->pcp) {
        at = put_number(at, ETH_P_8021Q, 2);
        at = put_number(at, stream->pcp << PCP_SHIFT | stream->vlan, 2);
    }
    at = put_number(at, TEST_FRAME_ETHERTYPE, 2);
    size_t header = (size_t)(at - frame);
    at = put_number(at, marker->stream_hash, 4);
    at = put_number(at, marker->instance, 4);
    put_number(at, marker->frame, 2);
    return size > header + ETH_FCS_LEN ? size - ETH_FCS_LEN : header;
}
