#include "agent/plan/indexes.h"

#include "proto/base/memory.h"

bool indexes_contain(const struct indexes *indexes, uint32_t index)
{
    for (size_t i = 0; i < indexes->count; i++)
        if (indexes->items[i] == index)
            return true;
    return false;
}

void indexes_add(struct indexes *indexes, uint32_t index)
{
    if (!indexes_contain(indexes, index))
        PUSH(*indexes, index);
}
