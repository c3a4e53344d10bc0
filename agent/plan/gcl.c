#include "agent/plan/gcl.h"

#include <string.h>

static struct slot slot_from(const struct gcl *table, size_t index, nanos start)
{
    const struct gcl_entry *entry = &table->entries.items[index];
    return (struct slot){index, start, start + entry->interval, entry->gate_states};
}

struct slot gcl_slot_at(const struct gcl *table, nanos time)
{
    struct slot slot =
        slot_from(table, 0, time - nanos_wrap(time - table->base_time, table->cycle_time));
    while (slot.end <= time)
        slot = gcl_next(table, slot);
    return slot;
}

struct slot gcl_next(const struct gcl *table, struct slot slot)
{
    return slot_from(table, (slot.index + 1) % table->entries.count, slot.end);
}

struct slot gcl_previous(const struct gcl *table, struct slot slot)
{
    size_t index = (slot.index ? slot.index : table->entries.count) - 1;
    return slot_from(table, index, slot.start - table->entries.items[index].interval);
}

struct gcl gcl_beginning_with(const struct gcl *table, struct slot first)
{
    struct gcl turned = {.base_time = first.start, .cycle_time = table->cycle_time};
    for (size_t i = 0; i < table->entries.count; i++)
        PUSH(turned.entries, table->entries.items[(first.index + i) % table->entries.count]);
    return turned;
}

bool gcl_equal(const struct gcl *table, const struct gcl *other)
{
    size_t count = table->entries.count;
    if (!count || count != other->entries.count || table->cycle_time != other->cycle_time)
        return !count && !other->entries.count;
    nanos base_time = nanos_wrap(other->base_time, table->cycle_time);
    struct slot first = gcl_slot_at(table, base_time);
    for (size_t i = 0; i < count; i++)
        if (memcmp(&other->entries.items[i], &table->entries.items[(first.index + i) % count],
                   sizeof(struct gcl_entry)) != 0)
            return false;
    return first.start == base_time;
}
