/* Writes the attributes of our qdiscs into a netlink request. No I/O. */
#pragma once

#include <linux/netlink.h>

#include "agent/plan/queue_tree.h"

enum {
    LONGEST_REQUEST = 104 << 10 /* the longest gate list and size table together */
};

/* `list` is the plan's gate list, begun at any of its entries. */
void request_taprio(struct nlmsghdr *request, const struct port_plan *plan, const struct gcl *list);

/* The kernel's name for it; NULL for the tripwire. */
const char *queue_kind_name(enum queue_kind kind);
void request_queue(struct nlmsghdr *request, const struct port_plan *plan,
                   const struct queue *queue);
