/* What to do to one port, so that it disturbs traffic as little as it can. */
#pragma once

#include "agent/plan/port_state.h"

enum action {
    ACTION_NONE,
    ACTION_SWAP_RULES, /* the gates stay */
    ACTION_CHANGE,     /* new gates and rules, under traffic */
    ACTION_SET_UP,     /* from scratch; frames on the port are lost meanwhile */
    ACTION_CLEAR,
};

const char *action_name(enum action action);

/* A port's plans under three bundles. */
struct port_plans {
    struct port_plan before; /* runs until a changeover at a set time */
    struct port_plan after;
    struct port_plan known; /* neither, but the port may still have it */
};

struct decision {
    enum finding finding;
    enum action action;
    const struct port_plan *from, *to; /* never NULL, but they may be zeroed plans */
    bool interim;                      /* it only brings back `before`; decide again afterwards */
};

/* The plan whose gates the port has afterwards. */
static inline const struct port_plan *gated_plan(const struct decision *decision)
{
    return decision->action == ACTION_SWAP_RULES ? decision->from : decision->to;
}

/* `at` is the time of the changeover from `before` to `after`, or 0 for `after` at once. */
struct decision port_decide(const struct port_state *state, const struct port_plans *plans,
                            nanos at, struct moment moment);

/* The class map, the offload flag and the device of a running qdisc cannot change. */
bool can_change_live(const struct port_plan *from, const struct port_plan *to);
