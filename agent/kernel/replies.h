/* Reads the kernel's netlink messages. No I/O; results may point into the message. */
#pragma once

#include <linux/netlink.h>
#include <linux/rtnetlink.h>

#include "agent/plan/port_state.h"

/* Whether a whole message lies within `left` bytes. The functions below need that. */
bool reply_fits(const struct nlmsghdr *reply, int left);

struct reply_end {
    bool ended;         /* the message is the last for its request */
    int cause;          /* 0, or an errno */
    const char *reason; /* the kernel's own words, or NULL */
};

struct reply_end reply_end_of(const struct nlmsghdr *reply);

/* What only the driver knows is left 0, and the queues are all that it has allocated. */
bool reply_link(const struct nlmsghdr *reply, struct link *link);

/* A qdisc, class, filter or chain. */
struct tc_object {
    struct tcmsg address;
    const char *kind;
    uint32_t chain;                            /* of a filter */
    const struct nlattr *options, *statistics; /* either may be NULL */
};

bool reply_tc_object(const struct nlmsghdr *reply, struct tc_object *object);

struct taprio reply_taprio(const struct tc_object *qdisc);
struct queue_counters reply_counters(const struct tc_object *qdisc);

struct bpf_filter {
    const char *name;
    uint32_t program;
};

struct bpf_filter reply_bpf_filter(const struct tc_object *filter);
