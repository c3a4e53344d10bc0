/* Our filters on an interface's clsact qdisc. They let other people's run after them. */
#pragma once

#include "agent/kernel/netlink.h"
#include "agent/kernel/replies.h"

enum {
    FILTER_PREFERENCE = 103,
    /* Of the flower rules that give a switch chip its stream gates. */
    STREAM_GATE_PREFERENCE = 104,
    STREAM_GATE_HANDLES = 0x67000000, /* the upper byte of their handles */
};

/* The address of a hook of an interface, for requests about its filters. */
struct tcmsg filter_hook(uint32_t interface, enum hook hook);

/* Replaces ours at one stroke, if it is there. */
MUST_USE bool filter_attach(struct netlink *netlink, uint32_t interface, enum hook hook,
                            int program, const struct applied_marker *marker, struct error *error);
MUST_USE bool filter_detach(struct netlink *netlink, uint32_t interface, enum hook hook,
                            struct error *error);

bool is_stream_gate(const struct tc_object *filter);

/* Fills in the state's `programs`, `foreign_filters`, `earlier_filters` and `marker`. */
MUST_USE bool filters_read(struct netlink *netlink, struct port_state *state, struct error *error);
