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

static uint32_t get_number(const uint8_t *at, size_t bytes)
{
    uint32_t number = 0;
    while (bytes--)
        number = number << 8 | *at++;
    return number;
}

uint32_t test_stream_hash(const char *name)
{
    return checksum_of((const uint8_t *)name, strlen(name));
}

bool test_marker_read(const uint8_t *payload, size_t size, struct test_marker *marker)
{
    if (size < TEST_MARKER_BYTES)
        return false;
    marker->stream_hash = get_number(payload, 4);
    marker->instance = get_number(payload + 4, 4);
    marker->frame = (uint16_t)get_number(payload + 8, 2);
    return true;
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
