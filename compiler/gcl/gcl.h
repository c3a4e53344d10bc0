/*
 * From the windows on an interface to its gate list, within its device's limits. Scheduling
 * methods ask here whether a list would fit, and the bundles get their lists from here.
 *
 * Fitting is not monotone: taking a stream away can part two merged entries or lengthen a port's
 * shortest cycle, so a method must ask again about what it finally keeps.
 */
#pragma once

#include "compiler/model/route.h"

/* One instance on one hop that has a gate. */
struct opening {
    nanos start; /* wrapped into the network's cycle */
    nanos gate, clearance;
    nanos reserved; /* best effort stays shut this long */
    uint8_t traffic_class;
};

/* All that an interface has, by rising start. They obey the rules of route.h. */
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
    GATES_OVER_SHARED_ENTRIES,
    GATES_COINCIDE, /* distinct_instants */
};

/* The limit with its value, as "63 gate entries per port (felix)". The caller frees it. */
char *gate_limit_text(const struct network *network, uint32_t interface,
                      enum gate_limit limit) NEVER_NULL;

/* True if any list with this many openings fits, so that nothing below need be asked. */
bool gates_surely_fit(const struct network *network, uint32_t interface, size_t opening_count);

/* The limits of one interface alone. */
enum gate_limit gates_fit_interface(const struct network *network, uint32_t interface,
                                    struct openings openings);

/* Whether a device has limits across its interfaces, which only gates_fit_node sees. */
static inline bool device_couples_interfaces(const struct device *device)
{
    return device->shared_entries || device->distinct_instants;
}

/* All limits. `openings` has an item for each of the node's interfaces, in their order. */
enum gate_limit gates_fit_node(const struct network *network, uint32_t node,
                               const struct openings *openings);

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

/* Builds a list for each interface. Spare entries go to best effort, longest gaps first. */
enum gate_limit gcls_build(const struct network *network, uint32_t node,
                           const struct openings *openings, struct gcl_plan *lists);
