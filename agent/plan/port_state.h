/* What the kernel has on one interface now, and how that differs from a plan. */
#pragma once

#include "agent/plan/applied_marker.h"
#include "agent/plan/port_plan.h"
#include "agent/plan/taprio.h"

enum root_owner {
    ROOT_DEFAULT,
    ROOT_OURS,
    ROOT_FOREIGN,
};

/* The qdisc on which filters hang. */
enum hook {
    HOOK_NONE,
    HOOK_CLSACT,
    HOOK_INGRESS, /* someone else's, and in the way of clsact */
};

struct queue_counters {
    uint64_t sent, dropped;
};

struct port_state {
    const struct link *link;
    enum root_owner root;
    enum hook hook;
    uint32_t programs[DIRECTION_COUNT]; /* the kernel's ids of our filters; 0 for none */
    bool foreign_filters;
    struct applied_marker marker;
    uint64_t qdiscs; /* a digest of our qdiscs and of the egress filter */
    struct taprio taprio;
    struct queue_counters counters; /* if the taprio is readable */
};

/* The clock at one instant. */
struct moment {
    nanos now;   /* CLOCK_TAI */
    nanos epoch; /* CLOCK_TAI less CLOCK_MONOTONIC, which changes only with a step */
};

enum finding {
    FOUND_IN_ORDER,
    FOUND_NO_INTERFACE,
    FOUND_NO_LINK,
    FOUND_NOTHING,
    FOUND_UNFINISHED,
    FOUND_FOREIGN_QDISC,
    FOUND_ALTERED,
    FOUND_LINK_RESET,
    FOUND_CLOCK_STEP,
    FOUND_OTHER_LIST,
    FOUND_OTHER_BUNDLE,
    FOUND_LEFT_OVER,
};

/* One word for programs, and a phrase for people. */
const char *finding_name(enum finding finding);
const char *finding_text(enum finding finding);

static inline bool is_ours(const struct port_state *state)
{
    return state->root == ROOT_OURS || state->programs[INGRESS] || state->programs[EGRESS];
}

static inline bool is_changing(const struct port_state *state, struct moment moment)
{
    return moment.now < state->marker.settled_at;
}

/* Whether the port still does what its marker says. */
enum finding port_health(const struct port_state *state, struct moment moment);

/* Whether the port carries out the plan, or will after its pending changeover. */
enum finding port_compare(const struct port_state *state, const struct port_plan *plan,
                          struct moment moment);
