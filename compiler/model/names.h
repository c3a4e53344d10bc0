/* Finds an index by name. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* In place of an index: there is none. */
#define NONE UINT32_MAX

/* Start it zeroed. It borrows the names. */
struct names {
    struct name_slot *slots;
    size_t count, capacity;
};

/* Returns NONE, or the index that the name already has; that one is then kept. */
uint32_t names_add(struct names *names, const char *name, uint32_t index);
uint32_t names_find(const struct names *names, const char *name);
void names_free(struct names *names);

/* The same on every machine and in every release: streams' addresses come from it. */
uint64_t name_hash(const char *name);
