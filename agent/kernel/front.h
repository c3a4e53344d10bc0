/*
 * A device of ours in front of an interface that cannot have gates itself. The interface's filter
 * diverts all frames to it, and they come back when its gates let them.
 *
 * It is a VLAN device, because frames reach that without being cloned. So they keep their sockets,
 * and ptp4l gets its transmit stamps. It also has the interface's speed and carrier.
 */
#pragma once

#include "agent/kernel/netlink.h"
#include "agent/plan/links.h"

/* Gives the index of a new one, which is up and has a clsact qdisc. */
MUST_USE bool front_add(struct netlink *netlink, const struct link *link, uint32_t *index,
                        struct error *error);
MUST_USE bool front_delete(struct netlink *netlink, uint32_t index, struct error *error);
