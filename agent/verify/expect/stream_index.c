#include "agent/verify/expect/stream_index.h"

#include <stdlib.h>

void stream_index_create(struct stream_index *index, size_t count)
{
    size_t size = 64;
    while (size < 8 * count)
        size *= 2;
    *index = (struct stream_index){size - 1, NEW(struct listing, size)};
    for (size_t i = 0; i < size; i++)
        index->listings[i].value = NOT_LISTED;
}

uint32_t stream_index_add(struct stream_index *index, const uint8_t *destination, uint16_t tag,
                          uint32_t value)
{
    uint64_t address = packed_address(destination, tag);
    struct listing *listing = stream_index_place(index, address);
    uint32_t replaced = listing->value;
    *listing = (struct listing){address, value};
    return replaced;
}

void stream_index_free(struct stream_index *index)
{
    free(index->listings);
}
