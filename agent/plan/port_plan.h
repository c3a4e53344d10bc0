/* The kernel state that a bundle asks of one interface. */
#pragma once

#include "agent/plan/gcl.h"
#include "agent/plan/stream_rules.h"

enum {
    MOST_ENTRIES = 3250, /* one netlink attribute holds 64 KiB */
    /* The fq qdisc of Linux 6.1 never holds priority 7, so class 7 has a second one. */
    UNHELD_CLASS = 7,
    SPARE_PRIORITY = PRIORITY_COUNT - 1,
    CONTROL_PRIORITY = PRIORITY_COUNT - 2, /* class 0's second, which PTP and STP get */
};

/* A packet priority with any of these bits set goes through a class's holding queue. */
#define HELD_PRIORITY_BIT UINT32_C(0x10000)

/* A zeroed plan asks for nothing. */
struct port_plan {
    const Gatewright__Port *port;
    const struct link *link;
    struct stream_rules rules[DIRECTION_COUNT];
    const Gatewright__Switch *switch_chip; /* that the bundle was compiled for, or NULL */
    const struct chip *chip;               /* the driver's, or else the bundle's; or NULL */
    bool in_hardware;                      /* a switch chip forwards to and from it */
    const struct link *tunnel_underlay;    /* of a tunnel, if it is known */
    bool underlay;                         /* it carries another port's tunnel */
    bool promiscuous;                      /* or else its card would drop the streams' VLANs */
    bool clears_pcp;                       /* best effort leaves with PCP 0 */
    nanos guard;
    uint64_t digest, gates_digest; /* of all of it, and of the qdiscs alone; 0 for none */

    /* The rest is only for ports with gates. */
    struct gcl gcl;
    bool offload;
    bool front;           /* they are on a device of ours in front of the interface */
    uint32_t class_count; /* as many as later bundles may need, since it cannot change */
    uint8_t class_of_priority[PRIORITY_COUNT];
    uint32_t queue_limits[PRIORITY_COUNT]; /* the most frames that wait in each class */
    uint32_t held_frames[PRIORITY_COUNT];  /* and that are held by time */
    uint32_t control_priority;             /* of the PTP and STP frames that this node sends */
    uint64_t pacing_rate;                  /* of best effort, in scaled bytes a second */
    nanos longest_wait, longest_gate;      /* of any stream */
    nanos longest_drain;                   /* how long the first frame of best effort can wait */
    uint32_t best_effort_bytes; /* the longest frame that fits a gap, without FCS; 0 for any */
};

/* Whether a bundle, which may be NULL, asks anything of an interface. */
bool port_plan_uses(const struct deployment *deployment, const struct link *link,
                    const struct links *links);

/* A zeroed plan if `deployment` is NULL or does not use the link. It points into all three. */
struct port_plan port_plan_make(const struct deployment *deployment, const struct link *link,
                                const struct links *links);
void port_plan_free(struct port_plan *plan);

static inline bool has_gates(const struct port_plan *plan)
{
    return plan->gcl.entries.count;
}

/* Whether a switch chip would forward frames in a way that the plan does not allow for. */
static inline bool plan_is_bypassed(const struct port_plan *plan)
{
    return plan->in_hardware && (!plan->switch_chip || (has_gates(plan) && !plan->offload));
}

/* The priority by which a class's frames are held to their stamps. */
uint32_t held_priority(const Gatewright__Port *port, uint32_t traffic_class);
uint64_t port_picos_per_byte(const Gatewright__Port *port);

/* The length to give taprio for a frame of `bytes`, without FCS, so that at the speed it assumes
 * it gets the bundle's sending time. */
uint64_t port_plan_scaled_length(const struct port_plan *plan, uint32_t bytes);
