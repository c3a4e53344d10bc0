/* Events in the order of their times, in constant time each: a wheel of short buckets. */
#pragma once

#include <stdbool.h>

#include "proto/base/memory.h"
#include "proto/base/nanos.h"

struct event {
    nanos time; /* never negative, nor before the last event taken */
    uint32_t stage, flight;
    uint16_t frame;
    int8_t slip;   /* by how many windows a node has held an unscheduled talker's frame back */
    bool released; /* the frame has been held at this stage, and may now leave */
    uint32_t next; /* the calendar's own */
};

struct calendar;

/* It is fastest if about this many events come in each cycle. */
struct calendar *calendar_create(nanos cycle, uint64_t events_per_cycle) NEVER_NULL;
void calendar_free(struct calendar *calendar);

void calendar_add(struct calendar *calendar, struct event event);
/* False when none is left. Of equal times, the lower frame number comes first. */
bool calendar_take(struct calendar *calendar, struct event *event);
