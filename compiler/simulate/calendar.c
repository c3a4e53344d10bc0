#include "compiler/simulate/calendar.h"

#include <stdlib.h>

#include "compiler/model/names.h"

enum {
    EVENTS_PER_BUCKET = 2,
    MOST_BUCKETS = 1 << 20,
};

struct calendar {
    unsigned bucket_bits; /* a bucket lasts 2 to this power nanoseconds */
    nanos bucket_mask;
    nanos now;         /* the number of the bucket that has been moved to `due` */
    uint32_t *buckets; /* lists through `waiting`; they also hold events of later turns */
    VECTOR(struct event) waiting;
    size_t waiting_count;
    uint32_t unused;          /* a list through `waiting` too */
    VECTOR(struct event) due; /* a binary heap */
};

struct calendar *calendar_create(nanos cycle, uint64_t events_per_cycle)
{
    struct calendar *calendar = NEW(struct calendar, 1);
    nanos wanted = (nanos)(events_per_cycle / EVENTS_PER_BUCKET) + 1, count = 1;
    while (cycle >> calendar->bucket_bits > wanted)
        calendar->bucket_bits++;
    while (count <= cycle >> calendar->bucket_bits && count < MOST_BUCKETS)
        count *= 2;
    calendar->bucket_mask = count - 1;
    calendar->buckets = NEW(uint32_t, (size_t)count);
    for (nanos i = 0; i < count; i++)
        calendar->buckets[i] = NONE;
    calendar->unused = NONE;
    return calendar;
}

void calendar_free(struct calendar *calendar)
{
    free(calendar->buckets);
    free(calendar->waiting.items);
    free(calendar->due.items);
    free(calendar);
}

static bool comes_before(const struct event *a, const struct event *b)
{
    return a->time < b->time || (a->time == b->time && a->frame < b->frame);
}

static void add_due(struct calendar *calendar, struct event event)
{
    size_t place = calendar->due.count;
    PUSH(calendar->due, event);
    struct event *heap = calendar->due.items;
    for (; place && comes_before(&event, &heap[(place - 1) / 2]); place = (place - 1) / 2)
        heap[place] = heap[(place - 1) / 2];
    heap[place] = event;
}

static struct event take_due(struct calendar *calendar)
{
    struct event *heap = calendar->due.items;
    size_t count = --calendar->due.count, place = 0;
    const struct event first = heap[0], last = heap[count];
    for (size_t child = 1; child < count; child = 2 * place + 1) {
        child += child + 1 < count && comes_before(&heap[child + 1], &heap[child]);
        if (!comes_before(&heap[child], &last))
            break;
        heap[place] = heap[child];
        place = child;
    }
    heap[place] = last;
    return first;
}

void calendar_add(struct calendar *calendar, struct event event)
{
    nanos number = event.time >> calendar->bucket_bits;
    if (number <= calendar->now) {
        add_due(calendar, event);
        return;
    }
    uint32_t *bucket = &calendar->buckets[number & calendar->bucket_mask];
    event.next = *bucket;
    if (calendar->unused == NONE) {
        *bucket = (uint32_t)calendar->waiting.count;
        PUSH(calendar->waiting, event);
    } else {
        *bucket = calendar->unused;
        calendar->unused = calendar->waiting.items[*bucket].next;
        calendar->waiting.items[*bucket] = event;
    }
    calendar->waiting_count++;
}

static void open_next_bucket(struct calendar *calendar)
{
    uint32_t *link = &calendar->buckets[++calendar->now & calendar->bucket_mask];
    while (*link != NONE) {
        uint32_t index = *link;
        struct event *event = &calendar->waiting.items[index];
        if (event->time >> calendar->bucket_bits > calendar->now) {
            link = &event->next;
            continue;
        }
        add_due(calendar, *event);
        *link = event->next;
        event->next = calendar->unused;
        calendar->unused = index;
        calendar->waiting_count--;
    }
}

bool calendar_take(struct calendar *calendar, struct event *event)
{
    while (!calendar->due.count && calendar->waiting_count)
        open_next_bucket(calendar);
    if (!calendar->due.count)
        return false;
    *event = take_due(calendar);
    return true;
}
