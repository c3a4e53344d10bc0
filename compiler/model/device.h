/* What a node's hardware or kernel allows a gate list to be. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "proto/base/nanos.h"

/* Software taprio opens a gate a few microseconds late, and passes no frame that fits exactly. */
#define SOFTWARE_GATE_MARGIN (5 * MICROSECOND)

/* It counts the bytes that an open gate has time for in an int, which must not overflow. */
#define SOFTWARE_GATE_BYTES 2000000000

struct device {
    const char *profile;
    uint32_t queues;            /* per interface; streams take the classes from 1 up to one less */
    uint32_t max_entries;       /* per interface */
    uint32_t shared_entries;    /* of all interfaces together; 0 if they share none */
    nanos min_entry, max_entry; /* the kernel adds a minimum of its own: see interface_min_entry */
    uint32_t
        guard_band_bytes; /* no frame begins within this many bytes' time of its gate's closing */
    nanos step;           /* gates move only at multiples of this */
    nanos max_cycle;
    bool offload;
    bool one_opening_per_queue; /* a gate opens once a cycle at most */
    bool no_agent;              /* `device: none`: it has no gates, and gets no bundle */
    bool classes_by_pcp;        /* a frame's PCP is its class, and nothing polices it */
    uint8_t control_class;      /* the class of PTP and STP, which no stream may take; or 0 */
    bool release_by_time;       /* it can hold each frame to a time of its own */
    bool distinct_instants;     /* no two interfaces may move gates at the same instant */
};

/* The shipped profiles; NULL past the last. The first, software taprio, is the default. */
const struct device *device_profile(size_t index);

/* Whether the agent's filters see its frames. Only then can it police, rewrite or eliminate them.
 */
static inline bool device_has_filters(const struct device *device)
{
    return !device->no_agent && !device->classes_by_pcp;
}
