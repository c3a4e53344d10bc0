/* What a gate control list (GCL) is made from, and the list while it is being made. */
#pragma once

#include "compiler/model/hop.h"

/* One instance on one hop that has a gate. */
struct opening {
    nanos start; /* wrapped into the network's cycle */
    nanos gate, clearance;
    nanos reserved; /* best effort stays shut this long */
    uint8_t traffic_class;
    bool at_once; /* on a switch chip: its gate is not shut before the start */
    nanos early;
};

static inline struct opening opening_of(const struct hop *hop, nanos start, nanos wait,
                                        uint8_t traffic_class)
{
    return (struct opening){.start = start,
                            .gate = hop->gate,
                            .clearance =
                                hop->release == RELEASE_BY_TIME ? 0 : hop->clearance + wait,
                            .reserved = hop->reserved,
                            .traffic_class = traffic_class,
                            .at_once = hop->release == RELEASE_AT_ONCE,
                            .early = hop->early};
}

/* All that an interface has, in the order of time. They obey the rules of hop.h. */
struct openings {
    const struct opening *items;
    size_t count;
};

/* What keeps a list from fitting. */
enum gate_limit {
    GATES_FIT,
    GATES_OVER_CYCLE,
    GATES_OVER_ENTRIES,
    GATES_OVER_ENTRY_LENGTH,
    GATES_OPEN_TOO_LONG,
    GATES_OVER_OPENINGS, /* one_opening_per_queue */
    GATES_LEAVE_NO_GAP,
    GATES_LEAVE_NO_SHARE,
    GATES_OVER_MAX_WAIT,
    GATES_OVER_SHARED_ENTRIES,
    GATES_COINCIDE, /* distinct_instants */
};

struct gcl_plan_entry {
    uint32_t gate_states;
    nanos interval;
};

/* Without entries where the interface has no openings. The owner frees entries.items. */
struct gcl_plan {
    nanos cycle, base_time;
    uint32_t class_count;
    VECTOR(struct gcl_plan_entry) entries;
    nanos longest_gap; /* for best effort */
};

/* The shortest gap through which a best-effort frame is sure to pass. */
nanos gap_for_frame(const struct network *network, uint32_t interface, uint32_t size);

/* The shortest gap that counts towards what the network demands for best effort. */
nanos demanded_gap(const struct network *network, uint32_t interface);

/* The shortest gap that ends a wait of best effort: a PTP frame must fit. */
nanos gap_for_ptp(const struct network *network, uint32_t interface);

/* The longest time between two openings of best effort's gate that last at least `shortest`. */
nanos gcl_longest_closure(const struct gcl_plan *list, nanos shortest);

nanos device_longest_entry(const struct device *device);

/* Into how many entries the device needs a time cut. */
nanos device_pieces(const struct device *device, nanos interval);

/* Cuts the entries that are too long for the device into nearly equal ones. */
void gcl_split_entries(const struct device *device, struct gcl_plan *list);

/* The shortest time after which openings repeat. */
nanos openings_cycle(struct openings openings, nanos network_cycle);
