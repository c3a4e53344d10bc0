/* Requests to the kernel's routing netlink, one at a time. */
#pragma once

#include <libmnl/libmnl.h>
#include <linux/rtnetlink.h>

#include "proto/base/error.h"

struct netlink;

MUST_USE struct netlink *netlink_open(struct error *error);
/* The same for another protocol than routing. */
MUST_USE struct netlink *netlink_open_protocol(int protocol, struct error *error);
void netlink_close(struct netlink *netlink);

int netlink_descriptor(const struct netlink *netlink);

/* Begins the next request, with room for LONGEST_REQUEST. */
struct nlmsghdr *netlink_begin(struct netlink *netlink, uint16_t type, int flags);
/* The same for an interface, whose flags `set` are to be set. */
struct nlmsghdr *netlink_begin_link(struct netlink *netlink, uint16_t type, int flags,
                                    uint32_t interface, uint32_t set);
/* The same for traffic control. */
struct nlmsghdr *netlink_begin_tc(struct netlink *netlink, uint16_t type, int flags,
                                  struct tcmsg address, const char *kind);

static inline struct tcmsg tc_address(uint32_t interface, uint32_t parent, uint32_t handle)
{
    return (struct tcmsg){
        .tcm_ifindex = (int)interface, .tcm_parent = parent, .tcm_handle = handle};
}

/* Sends the request together with the next, so that no kill can come between them. */
void netlink_defer(struct netlink *netlink);

typedef void reply_reader(const struct nlmsghdr *reply, void *context);

/* Sends the request and gives each reply to `read`, if not NULL. A failure leaves errno set. */
MUST_USE bool netlink_ask(struct netlink *netlink, reply_reader *read, void *context,
                          struct error *error);
MUST_USE bool netlink_send(struct netlink *netlink, struct error *error);
