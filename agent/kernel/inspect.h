/* Finds out what the kernel has on its interfaces. It changes nothing and needs no privileges. */
#pragma once

#include "agent/kernel/netlink.h"
#include "agent/plan/port_state.h"

/* All but `filter_qdisc`, the gate lists, and a root that is neither ours nor taprio. `front` is
 * the link's front device, or NULL. */
MUST_USE bool inspect_port(struct netlink *netlink, const struct link *link,
                           const struct link *front, struct port_state *state, struct error *error);

/* The rest, for ports that have been inspected. Free each state's taprio after a failure too. */
MUST_USE bool inspect_qdiscs(struct netlink *netlink, struct port_state *states, size_t count,
                             struct error *error);
