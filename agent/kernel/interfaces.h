/* The node's network interfaces. */
#pragma once

#include "agent/kernel/netlink.h"
#include "agent/plan/links.h"

/* All interfaces, with their Wi-Fi roles and their tunnels' underlays. Free them after a failure
 * too. */
MUST_USE bool interfaces_read(struct netlink *netlink, struct links *links, struct error *error);

/* Adds what only the driver knows: the speed, how many queues are in use, and its chip. */
void interface_ask_driver(struct netlink *netlink, struct link *link);

MUST_USE bool interface_set_promiscuous(struct netlink *netlink, uint32_t interface, bool on,
                                        struct error *error);

/* Makes the card accept a group address, until it is told to leave. Both can be repeated. */
MUST_USE bool interface_join(struct netlink *netlink, const char *interface,
                             const uint8_t address[6], struct error *error);
void interface_leave(struct netlink *netlink, const char *interface, const uint8_t address[6]);
