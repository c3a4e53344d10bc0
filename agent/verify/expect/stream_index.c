#include "agent/verify/expect/stream_index.h"

#include <stdlib.h>

#include "proto/base/memory.h"

void stream_index_create(struct stream_index *streams, size_t count)
{
    size_t size = 64;
    while (size < 8 * count)
        size *= 2;
    *streams = (struct stream_index){size - 1, NEW(struct listing, size)};
    for (size_t i = 0; i < size; i++)
        streams->listings[i].value = NOT_LISTED;
}

void stream_index_add(struct stream_index *streams, const Gatewright__Stream *stream,
                      uint32_t value)
{
    uint64_t identity = stream_identity(stream);
    *stream_index_place(streams, identity) = (struct listing){identity, value};
}

void stream_index_free(struct stream_index *streams)
{
    free(streams->listings);
}
