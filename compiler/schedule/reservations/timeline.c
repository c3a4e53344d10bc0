#include "compiler/schedule/reservations/timeline.h"

#include <string.h>

static void reserve(struct timeline *timeline, uint32_t count)
{
    if (count <= timeline->capacity)
        return;
    timeline->capacity = count + count / 4 + 4;
    timeline->items = mem_resize(timeline->items, timeline->capacity, sizeof(struct reservation));
}

/* How many of the first `count` reservations start before a time. */
static uint32_t count_before(const struct reservation *items, uint32_t count, nanos time)
{
    uint32_t low = 0;
    for (; count > 1; count -= count / 2)
        low += items[low + count / 2 - 1].start < time ? count / 2 : 0;
    return low + (count && items[low].start < time);
}

void timeline_insert(struct timeline *timeline, const struct reservation *added, uint32_t count)
{
    reserve(timeline, timeline->count + count);
    uint32_t latest = 0;
    while (latest + 1 < count && added[latest + 1].start > added[latest].start)
        latest++;
    /* From the back, so that each old reservation moves once. */
    struct reservation *items = timeline->items;
    uint32_t unmoved = timeline->count;
    for (uint32_t left = count; left; left--, latest = latest ? latest - 1 : count - 1) {
        uint32_t place = count_before(items, unmoved, added[latest].start);
        memmove(items + place + left, items + place, (unmoved - place) * sizeof(*items));
        items[place + left - 1] = added[latest];
        unmoved = place;
    }
    timeline->count += count;
    timeline->load += count * (added->end - added->start);
    const struct hop *hop = added->hop;
    timeline->held += hop->release == RELEASE_BY_GATE ? count : 0;
    timeline->longest_tail = nanos_max(timeline->longest_tail, hop->gate - hop->booked);
    for (uint32_t i = 0; i < count; i++)
        timeline->longest_clearance =
            nanos_max(timeline->longest_clearance, hop->clearance + added[i].wait);
}

void timeline_remove(struct timeline *timeline, uint32_t stream)
{
    struct reservation *items = timeline->items;
    uint32_t kept = 0;
    while (kept < timeline->count && items[kept].stream != stream)
        kept++;
    for (uint32_t i = kept; i < timeline->count; i++) {
        if (items[i].stream != stream) {
            items[kept++] = items[i];
            continue;
        }
        timeline->load -= items[i].end - items[i].start;
        timeline->held -= items[i].hop->release == RELEASE_BY_GATE;
    }
    timeline->count = kept;
}

void timeline_copy(struct timeline *copy, const struct timeline *original)
{
    reserve(copy, original->count);
    if (original->count)
        memcpy(copy->items, original->items, original->count * sizeof(struct reservation));
    copy->count = original->count;
    copy->load = original->load;
    copy->held = original->held;
    copy->longest_tail = original->longest_tail;
    copy->longest_clearance = original->longest_clearance;
}
