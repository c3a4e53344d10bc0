/*
 * The qdiscs below software taprio.
 *
 *   class 0     prio
 *                 pfifo          PTP and STP, which go first
 *                 htb, fq_codel  taprio does not know what the driver still has to send, so best
 *                                effort is paced; and a flood must not starve ARP or ssh
 *   class n     prio
 *                 pfifo_head_drop  holds one instance, so a frame that a late timer left behind
 *                                  is pushed out by the next
 *                 fq               holds frames by their stamps: to release them by time, and while
 *                                  a change opens all gates
 */
#pragma once

#include "agent/plan/port_plan.h"

/* Marks a root qdisc as ours. Those below it follow on. */
#define ROOT_HANDLE UINT32_C(0x67000000)

enum queue_kind {
    QUEUE_PACER,       /* htb */
    QUEUE_PACER_CLASS, /* its one class */
    /* An empty filter chain. The kernel does not announce that a taprio with a long list is
     * deleted, but it does announce the end of this. */
    QUEUE_TRIPWIRE,
    QUEUE_FAIR,   /* fq_codel */
    QUEUE_SWITCH, /* prio */
    QUEUE_FIFO,
    QUEUE_HOLD, /* fq */
};

struct queue {
    enum queue_kind kind;
    uint32_t parent, handle;
    uint32_t limit; /* frames */
};

enum {
    MOST_QUEUES = 5 + 3 * PRIORITY_COUNT
};

/* Each comes after its parent. Empty for offloaded gates. */
struct queue_tree {
    struct queue queues[MOST_QUEUES];
    size_t count;
};

struct queue_tree queue_tree_of(const struct port_plan *plan);
