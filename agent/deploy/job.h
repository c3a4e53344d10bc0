/*
 * The steps on one port. The first change takes the marker off and the last puts a new one on, so
 * that a later run sees if this one was cut short.
 */
#pragma once

#include "agent/deploy/survey.h"
#include "agent/kernel/bpf.h"

struct job {
    struct netlink *netlink;
    const struct link *link;
    const struct port_state *state;
    struct decision decision;
    struct loaded_filter filters[DIRECTION_COUNT];
    struct filter_control control;
    struct applied_marker marker;
    struct slot first; /* of the new list, in a change */
    bool begun;
    const char *lacking;                    /* a qdisc that the kernel does not have */
    struct bytes saved_root, saved_ingress; /* other people's qdiscs that had to go */
};

/* Changes nothing. */
struct job job_for(struct netlink *netlink, const struct surveyed_port *port, nanos at,
                   struct moment moment);
MUST_USE bool job_load_filters(struct job *job, struct error *error);
void job_free(struct job *job);

MUST_USE bool job_set_up(struct job *job, struct error *error);
MUST_USE bool job_clear(struct job *job, struct error *error);
MUST_USE bool job_restore_foreign(const struct job *job, struct error *error);

/* Parts of set-ups and changeovers. */
MUST_USE bool job_update_control(const struct job *job, struct error *error);
MUST_USE bool job_attach_filters(struct job *job, struct error *error);
MUST_USE bool job_marker(struct job *job, struct error *error);

/* Enough for the kernel to take a list, on a slow and busy processor. */
nanos request_allowance(const struct port_plan *plan);

/* Up to this cycle it costs little to wait for the next, and so to keep lists as bundles have them.
 */
#define SHORT_CYCLE (10 * MILLISECOND)
