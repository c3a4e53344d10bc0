/* The kernel state that a bundle asks of one interface. */
#pragma once

#include "agent/plan/gcl.h"
#include "agent/plan/rules.h"

enum {
    MOST_ENTRIES = 3250, /* one netlink attribute holds 64 KiB */
};

/* A zeroed plan asks for nothing. */
struct port_plan {
    const Gatewright__Port *port;
    const struct link *link;
    struct rules rules[DIRECTION_COUNT];
    uint64_t digest, gates_digest; /* of all of it, and of the qdiscs alone; 0 for none */

    /* The rest is only for ports with gates. */
    struct gcl gcl;
    bool offload;
    uint32_t class_count; /* as many as later bundles may need, since it cannot change */
    uint8_t class_of_priority[PRIORITY_COUNT];
    uint32_t queue_limits[PRIORITY_COUNT]; /* the most frames that wait in each class */
    nanos longest_wait, longest_gate;      /* of any stream */
    nanos longest_drain;                   /* how long the first frame of best effort can wait */
    uint32_t best_effort_bytes; /* the longest frame that fits a gap, without FCS; 0 for any */
};

/* A zeroed plan if `deployment` is NULL or does not use the link. It points into all three. */
struct port_plan port_plan_make(const struct deployment *deployment, const struct link *link,
                                const struct links *links);
void port_plan_free(struct port_plan *plan);

static inline bool has_gates(const struct port_plan *plan)
{
    return plan->gcl.entries.count;
}

/* Fails with the reason why the interface cannot carry out the plan. */
MUST_USE bool port_plan_check(const struct port_plan *plan, struct error *error);

/* The length to give taprio for a frame of `bytes`, without FCS, so that at the speed it assumes
 * it gets the bundle's sending time. */
uint64_t port_plan_scaled_length(const struct port_plan *plan, uint32_t bytes);
