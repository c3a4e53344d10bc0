/* Finds the streams that a frame's address and tag may stand for. */
#pragma once

#include <string.h>

#include "agent/verify/capture/frame.h"

#define NOT_LISTED UINT32_MAX

struct stream_index {
    size_t mask;
    struct listing {
        uint64_t address;
        uint32_t value;
    } * listings;
};

/* `count` is the most that will be added. */
void stream_index_create(struct stream_index *index, size_t count);
/* Returns the value that this one replaces, or NOT_LISTED. */
uint32_t stream_index_add(struct stream_index *index, const uint8_t *destination, uint16_t tag,
                          uint32_t value);
void stream_index_free(struct stream_index *index);

static inline uint64_t packed_address(const uint8_t *destination, uint16_t tag)
{
    uint32_t head;
    uint16_t tail;
    memcpy(&head, destination, sizeof head);
    memcpy(&tail, destination + sizeof head, sizeof tail);
    return (uint64_t)head << 32 | (uint32_t)tail << 16 | tag;
}

/* The listing of an address, or the empty one that it would take. */
static inline struct listing *stream_index_place(const struct stream_index *index, uint64_t address)
{
    size_t at = (size_t)((address ^ address >> 32) * UINT64_C(0x9e3779b97f4a7c15) >> 40);
    for (;; at++) {
        struct listing *listing = &index->listings[at & index->mask];
        if (listing->address == address || listing->value == NOT_LISTED)
            return listing;
    }
}

/* Of two tags either may be the stream's. */
static inline uint32_t stream_index_find(const struct stream_index *index,
                                         const struct frame *frame)
{
    if (!frame->destination)
        return NOT_LISTED;
    uint32_t value =
        stream_index_place(index, packed_address(frame->destination, frame->tags[0]))->value;
    if (value != NOT_LISTED || frame->tag_count < 2)
        return value;
    return stream_index_place(index, packed_address(frame->destination, frame->tags[1]))->value;
}
