#include "agent/verify/expect/directory.h"

#include <stdlib.h>

#include "proto/base/memory.h"

void directory_create(struct directory *directory, size_t count)
{
    size_t size = 64;
    while (size < 8 * count)
        size *= 2;
    *directory = (struct directory){size - 1, NEW(struct listing, size)};
    for (size_t i = 0; i < size; i++)
        directory->listings[i].value = NOT_LISTED;
}

void directory_add(struct directory *directory, const Gatewright__Stream *stream, uint32_t value)
{
    uint64_t identity = stream_identity(stream);
    *directory_place(directory, identity) = (struct listing){identity, value};
}

void directory_free(struct directory *directory)
{
    free(directory->listings);
}
