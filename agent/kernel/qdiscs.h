/* Adds, changes and deletes qdiscs. Adding or deleting one resets all of its interface's. */
#pragma once

#include "agent/kernel/netlink.h"
#include "agent/plan/queue_tree.h"
#include "proto/base/file.h"

/* Fails if the kernel lacks taprio, or if we may not set up qdiscs. It changes nothing. */
MUST_USE bool qdiscs_probe(struct netlink *netlink, struct error *error);

/* It is sent with the next request. */
void clsact_add(struct netlink *netlink, uint32_t interface);
/* `parent` is TC_H_ROOT or TC_H_CLSACT. */
MUST_USE bool qdisc_delete(struct netlink *netlink, uint32_t interface, uint32_t parent,
                           struct error *error);

/* The device that has a plan's gates: its interface, or the front of that. */
struct gate_device {
    struct netlink *netlink;
    uint32_t index;
    const struct port_plan *plan;
};

/* Adds taprio and all below it. Offloaded gates start with `list`. Software gates stand open until
 * gates_change. Parts that the kernel lacks are left out, and `lacking` names one of them. */
MUST_USE bool gates_add(struct gate_device device, const struct gcl *list, const char **lacking,
                        struct error *error);
MUST_USE bool gates_change(struct gate_device device, const struct gcl *list, struct error *error);

/* These two do not reset the interface. */
MUST_USE bool queues_resize(struct gate_device device, struct error *error);
MUST_USE bool best_effort_flush(struct gate_device device, struct error *error);

/* The kernel's description of someone else's qdisc, without its classes and filters. It is empty
 * if the kernel cannot give one. The caller frees it. */
MUST_USE bool qdisc_save(struct netlink *netlink, const struct link *link, uint32_t parent,
                         struct bytes *saved, struct error *error);
MUST_USE bool qdisc_restore(struct netlink *netlink, const struct bytes *saved,
                            struct error *error);
