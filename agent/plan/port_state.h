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
enum filter_qdisc {
    FILTER_QDISC_NONE,
    FILTER_QDISC_CLSACT,
    FILTER_QDISC_INGRESS, /* someone else's, and in the way of clsact */
};

/* Where our filters are. */
enum hook {
    HOOK_INGRESS,
    HOOK_EGRESS,
    HOOK_FRONT, /* the egress of the front device */
    HOOK_COUNT,
};

/* A PTP hardware clock against CLOCK_TAI. */
struct phc_reading {
    bool known;
    nanos offset, uncertainty;
};

struct queue_counters {
    uint64_t sent, dropped;
};

struct port_state {
    const struct link *link;
    const struct link *front; /* or NULL */
    enum root_owner root;     /* of the interface itself */
    enum filter_qdisc filter_qdisc;
    uint32_t programs[HOOK_COUNT]; /* the kernel's ids of our filters; 0 for none */
    bool foreign_filters;
    bool earlier_filters;  /* some of them, or XDP or tcx programs, see frames before ours do */
    bool chip_differs;     /* its VLANs, addresses, DCB or stream gates are not as planned */
    uint32_t stream_gates; /* that the chip has on this port */
    struct phc_reading phc;
    struct applied_marker marker;
    uint64_t qdiscs;                /* a digest of our qdiscs and of the egress filter */
    struct taprio taprio;           /* the front's, if there is one */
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
    FOUND_CHIP_DIFFERS,
    /* Setting the port up again cures none of these. */
    FOUND_BYPASSED,
    FOUND_UNFIT,
    FOUND_PHC_OFF,
    FOUND_EARLIER_FILTER,
    FOUND_STARTING,
};

/* One word for programs, and a phrase for people. */
const char *finding_name(enum finding finding);
const char *finding_text(enum finding finding);

static inline bool is_ours(const struct port_state *state)
{
    return state->root == ROOT_OURS || state->front || state->programs[HOOK_INGRESS] ||
           state->programs[HOOK_EGRESS];
}

static inline bool is_changing(const struct port_state *state, struct moment moment)
{
    return moment.now < state->marker.settled_at;
}

/* The clock that gates run by, less CLOCK_MONOTONIC; 0 if that is unknown. */
nanos gate_clock_epoch(const struct port_state *state, bool offload, struct moment moment);
/* Whether offloaded gates would run by another time than this node's. */
bool phc_is_off(const struct port_state *state, const struct port_plan *plan);

/* Whether the port still does what its marker says. */
enum finding port_health(const struct port_state *state, struct moment moment);

/* Whether the port carries out the plan, or will after its pending changeover. */
enum finding port_compare(const struct port_state *state, const struct port_plan *plan,
                          struct moment moment);
