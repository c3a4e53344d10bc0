/* A small set of interface indexes. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Start it zeroed, and free its items. */
struct indexes {
    uint32_t *items;
    size_t count, capacity;
};

bool indexes_contain(const struct indexes *indexes, uint32_t index);
void indexes_add(struct indexes *indexes, uint32_t index);
