/* Every interface that a bundle names or that has something of ours, and what it needs. */
#pragma once

#include "agent/plan/decision.h"

/* What the kernel should do. Any of the bundles may be NULL. */
struct intent {
    const struct deployment *before, *after;
    nanos at;                       /* from `before` to `after`; 0 for `after` at once */
    const struct deployment *known; /* one that ports may still have */
};

struct surveyed_port {
    const struct link *link;
    const struct port_state *state;
    struct port_plans plans;
    struct decision decision;
};

struct survey {
    struct intent intent;
    const char *state_folder; /* has the record of our bridge entries; may be NULL */
    struct moment moment;
    struct links links;
    VECTOR(struct port_state) states; /* in the order of the ports */
    VECTOR(struct surveyed_port) ports;
    VECTOR(const char *) missing; /* interfaces that `after` names */
};

/* The plan that a port should be running at the time of the survey. */
static inline const struct port_plan *current_plan(const struct survey *survey,
                                                   const struct surveyed_port *port)
{
    return survey->intent.at ? &port->plans.before : &port->plans.after;
}
