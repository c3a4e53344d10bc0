/*
 * From the windows on an interface to its gate control list (GCL), within its device's limits.
 * Scheduling methods ask here whether a list would fit, and the bundles get their lists from here.
 *
 * Fitting is not monotone: taking a stream away can part two merged entries or lengthen a port's
 * shortest cycle, so a method must ask again about what it finally keeps.
 */
#pragma once

#include "compiler/gcl/gcl_plan.h"

/* The limit with its value, as "63 gate entries per port (felix)". The caller frees it. */
char *gate_limit_text(const struct network *network, uint32_t interface,
                      enum gate_limit limit) NEVER_NULL;

/* True if any list with this many openings fits, so that nothing below need be asked. With
 * `gaps_kept` the gaps of the interface's gate plan are free. Never true on a switch chip. */
bool gates_surely_fit(const struct network *network, uint32_t interface, size_t opening_count,
                      bool gaps_kept);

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

/* Builds a list for each interface. Spare entries go to best effort, longest gaps first. */
enum gate_limit gcls_build(const struct network *network, uint32_t node,
                           const struct openings *openings, struct gcl_plan *lists);
