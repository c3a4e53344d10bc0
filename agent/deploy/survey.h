/* Every interface that a bundle names or that has something of ours, and what it needs. */
#pragma once

#include "agent/kernel/netlink.h"
#include "agent/plan/decision.h"
#include "agent/state/record.h"

/* What the kernel should do. Any of the bundles may be NULL. */
struct intent {
    const struct deployment *before, *after;
    nanos at;                       /* from `before` to `after`; 0 for `after` at once */
    const struct deployment *known; /* one that ports may still have */
};

struct intent intent_of(const struct record *record, const struct deployment *known);

struct surveyed_port {
    const struct link *link;
    const struct port_state *state;
    struct port_plans plans;
    struct decision decision;
};

struct survey {
    struct moment moment;
    struct links links;
    VECTOR(struct port_state) states;
    VECTOR(struct surveyed_port) ports;
    VECTOR(const char *) missing; /* interfaces that `after` names */
};

/* It points into the intent's bundles. Free it after a failure too. */
MUST_USE bool survey_take(struct survey *survey, struct netlink *netlink,
                          const struct intent *intent, struct error *error);
void survey_free(struct survey *survey);
