/* When one class's gate is open, read from a bundle's list. */
#pragma once

#include "proto/base/memory.h"
#include "proto/bundle/bundle.h"

struct span {
    nanos begin, end;
};

/* The spans of one cycle, in order and never touching; the last may cross the cycle's end. */
struct gate_times {
    nanos cycle;
    struct span *spans;
    size_t count;
};

struct gate_times gate_times_of(const Gatewright__Gates *gates, uint32_t traffic_class,
                                struct arena *arena);

/* The last span that begins at or before a time, in the same scale as that time. A gate that
 * never opens gives an empty span in the far past, and one that never shuts an endless span. */
struct span gate_span_until(const struct gate_times *times, nanos time);

/* Whether the gate is open throughout, or shut throughout, from `begin` up to `end`. */
bool gate_is_open(const struct gate_times *times, nanos begin, nanos end);
bool gate_is_shut(const struct gate_times *times, nanos begin, nanos end);
