/* Brings all ports from what they have to what an intent asks for, or back again. */
#pragma once

#include "agent/deploy/job.h"
#include "agent/deploy/survey.h"
#include "agent/plan/indexes.h"

/* What the daemon knows that the kernel does not show. */
struct history {
    struct indexes owned;     /* we have had these, so someone else's qdisc on one is a fault */
    struct indexes seen_down; /* since the last rollout */
};

struct rollout_policy {
    const char *state_folder;
    bool ignore_clock;
    bool force;              /* remove other people's qdiscs that are in the way */
    bool await_links;        /* a daemon will see to ports whose link is down */
    bool await_interfaces;   /* and to interfaces that are not there */
    bool await_fitness;      /* and to ports that cannot carry out their plan as they are */
    bool dry_run;            /* note what is in the way, and go on looking */
    bool repair;             /* do what can be done, and do not wait for the gates to begin */
    struct history *history; /* or NULL */
};

struct port_outcome {
    char *interface;
    enum finding finding;
    enum action action; /* what it needs, even if it is held up */
    bool gated;
    bool waiting;  /* for its interface or link */
    char *problem; /* why it cannot be done, or NULL */
};

static inline bool is_held_up(const struct port_outcome *port)
{
    return port->waiting || port->problem;
}

/* What a dry run finds in the way, besides the ports' problems. */
enum rollout_obstacle {
    OBSTACLE_CLOCK,
    OBSTACLE_KERNEL,
    OBSTACLE_STATE,
    OBSTACLE_COUNT,
};

struct outcome {
    VECTOR(struct port_outcome) ports;
    bool in_hardware;                /* a switch chip forwards between some of them */
    nanos look_again;                /* this soon, for what may come right without an event; or 0 */
    char *obstacles[OBSTACLE_COUNT]; /* NULL where there is none */
};

void outcome_free(struct outcome *outcome);
bool outcome_has_actions(const struct outcome *outcome);
/* Fails with a line for each obstacle and each port's problem. */
MUST_USE bool outcome_check(const struct outcome *outcome, struct error *error);

struct rollout {
    struct netlink *netlink;
    struct intent intent;
    struct rollout_policy policy;
    struct survey survey;
    struct job *jobs;       /* one for each of the survey's ports */
    struct outcome outcome; /* the same ports, then the missing ones */
};

/* Looks, decides and checks, and changes nothing. Free it after a failure too. */
MUST_USE bool rollout_prepare(struct rollout *rollout, struct netlink *netlink,
                              const struct intent *intent, const struct rollout_policy *policy,
                              struct error *error);
MUST_USE bool rollout_run(struct rollout *rollout, struct error *error);
/* After a failed run, gives the ports that it touched what they had: `before`, or nothing. */
MUST_USE bool rollout_undo(const struct rollout *failed, const struct intent *before,
                           struct error *error);
void rollout_free(struct rollout *rollout);
