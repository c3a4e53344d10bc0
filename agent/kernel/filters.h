/* Our two filters on an interface's clsact qdisc. They let other people's run after them. */
#pragma once

#include "agent/kernel/bpf.h"
#include "agent/kernel/netlink.h"
#include "agent/plan/port_state.h"

/* Replaces ours at one stroke, if it is there. */
MUST_USE bool filter_attach(struct netlink *netlink, const struct link *link,
                            enum direction direction, const struct loaded_filter *filter,
                            const struct applied_marker *marker, struct error *error);
MUST_USE bool filter_detach(struct netlink *netlink, const struct link *link,
                            enum direction direction, struct error *error);

/* Fills in the state's `programs`, `foreign_filters` and `marker`. */
MUST_USE bool filters_read(struct netlink *netlink, struct port_state *state, struct error *error);
