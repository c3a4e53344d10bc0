/*
 * The steps on one port. The first change takes the marker off and the last puts a new one on, so
 * that a later run sees if this one was cut short.
 */
#pragma once

#include "agent/datapath/datapaths.h"
#include "agent/kernel/qdiscs.h"

struct job {
    struct port_change change;
    struct slot first; /* of the new list, in a change */
    bool begun, gates_removed;
    const char *lacking;                    /* a qdisc that the kernel does not have */
    struct bytes saved_root, saved_ingress; /* other people's qdiscs that had to go */
};

/* Changes nothing. */
struct job job_for(struct netlink *netlink, const struct surveyed_port *port, nanos at,
                   struct moment moment);
MUST_USE bool job_prepare(struct job *job, struct error *error);
void job_free(struct job *job);

/* For a chip that would check the new lists of other ports against this one's old. */
MUST_USE bool job_remove_gates(struct job *job, struct error *error);
MUST_USE bool job_set_up(struct job *job, struct error *error);
MUST_USE bool job_clear(struct job *job, struct error *error);
MUST_USE bool job_restore_foreign(const struct job *job, struct error *error);

/* Parts of set-ups and changeovers. */
MUST_USE bool job_install_rules(struct job *job, struct error *error);
MUST_USE bool job_write_marker(struct job *job, struct error *error);
struct gate_device job_gates(const struct job *job);

/* Enough for the kernel to take a list, on a slow and busy processor. */
nanos request_allowance(const struct port_plan *plan);

/* Up to this cycle it costs little to wait for the next, so a list need not be rotated. */
#define SHORT_CYCLE (10 * MILLISECOND)
