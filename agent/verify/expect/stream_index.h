/* Finds the stream that a frame's address and tag stand for. */
#pragma once

#include <string.h>

#include "agent/verify/capture/frame.h"
#include "proto/bundle/bundle.h"

#define NOT_LISTED UINT32_MAX

struct stream_index {
    size_t mask;
    struct listing {
        uint64_t identity;
        uint32_t value;
    } * listings;
};

/* `count` is the most that will be added. */
void stream_index_create(struct stream_index *streams, size_t count);
void stream_index_add(struct stream_index *streams, const Gatewright__Stream *stream,
                      uint32_t value);
void stream_index_free(struct stream_index *streams);

static inline uint64_t identity_of(const uint8_t *destination, uint16_t tag)
{
    uint32_t head;
    uint16_t tail;
    memcpy(&head, destination, sizeof head);
    memcpy(&tail, destination + sizeof head, sizeof tail);
    return (uint64_t)head << 32 | (uint32_t)tail << 16 | tag;
}

static inline uint16_t stream_tag(const Gatewright__Stream *stream)
{
    return tag_of(stream->vlan, stream->pcp);
}

static inline uint64_t stream_identity(const Gatewright__Stream *stream)
{
    return identity_of(stream->dst_mac.data, stream_tag(stream));
}

/* The listing of an identity, or the empty one that it would take. */
static inline struct listing *stream_index_place(const struct stream_index *streams,
                                                 uint64_t identity)
{
    size_t at = (size_t)((identity ^ identity >> 32) * UINT64_C(0x9e3779b97f4a7c15) >> 40);
    for (;; at++) {
        struct listing *listing = &streams->listings[at & streams->mask];
        if (listing->identity == identity || listing->value == NOT_LISTED)
            return listing;
    }
}

/* Of two tags either may be the stream's. */
static inline uint32_t stream_index_find(const struct stream_index *streams,
                                         const struct frame *frame)
{
    if (!frame->destination)
        return NOT_LISTED;
    uint32_t value =
        stream_index_place(streams, identity_of(frame->destination, frame->tags[0]))->value;
    if (value != NOT_LISTED || frame->tag_count < 2)
        return value;
    return stream_index_place(streams, identity_of(frame->destination, frame->tags[1]))->value;
}
