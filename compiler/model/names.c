#include "compiler/model/names.h"

#include <stdlib.h>
#include <string.h>

#include "proto/base/memory.h"

struct name_slot {
    const char *name;
    uint32_t index;
};

uint64_t name_hash(const char *name)
{
    /* FNV-1a, stirred once more so that similar names differ in every bit. */
    uint64_t hash = UINT64_C(0xcbf29ce484222325);
    for (; *name; name++)
        hash = (hash ^ (unsigned char)*name) * UINT64_C(0x100000001b3);
    hash = (hash ^ hash >> 32) * UINT64_C(0x9e3779b97f4a7c15);
    return hash ^ hash >> 29;
}

static struct name_slot *slot_of(const struct names *names, const char *name)
{
    size_t place = (size_t)(name_hash(name) & (names->capacity - 1));
    while (names->slots[place].name && strcmp(names->slots[place].name, name) != 0)
        place = (place + 1) & (names->capacity - 1);
    return &names->slots[place];
}

static void grow(struct names *names)
{
    const struct names old = *names;
    names->capacity = old.capacity ? 2 * old.capacity : 16;
    names->slots = NEW(struct name_slot, names->capacity);
    for (size_t i = 0; i < old.capacity; i++)
        if (old.slots[i].name)
            *slot_of(names, old.slots[i].name) = old.slots[i];
    free(old.slots);
}

uint32_t names_add(struct names *names, const char *name, uint32_t index)
{
    if (2 * names->count >= names->capacity)
        grow(names);
    struct name_slot *slot = slot_of(names, name);
    if (slot->name)
        return slot->index;
    *slot = (struct name_slot){name, index};
    names->count++;
    return NONE;
}

uint32_t names_find(const struct names *names, const char *name)
{
    const struct name_slot *slot = names->count ? slot_of(names, name) : NULL;
    return slot && slot->name ? slot->index : NONE;
}

void names_free(struct names *names)
{
    free(names->slots);
    *names = (struct names){0};
}
