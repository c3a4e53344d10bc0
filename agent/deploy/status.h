/* What runs, against what should. Looking changes nothing. */
#pragma once

#include "agent/deploy/survey.h"
#include "agent/plan/stream_health.h"
#include "agent/state/store.h"

struct port_status {
    const char *interface;
    enum finding finding;
    char *problem;      /* why it is unfit, or NULL */
    const char *front;  /* the name of its front device, or NULL */
    bool in_hardware;   /* a switch chip forwards to and from it */
    bool start_unknown; /* its driver does not tell whether the gates have started */
    uint32_t stream_gates;
    size_t entries_wanted;
    bool readable; /* or else the list is too long to read back, and the next two are unknown */
    size_t entries_running;
    struct queue_counters counters;
};

struct stream_status {
    const struct stream_rule *rule;
    const char *interface;
    const char *neighbour; /* from which it comes, or NULL at an egress */
    enum direction direction;
    uint32_t promised; /* in millionths; 0 if unknown */
    struct rule_counters counted;
    struct stream_health health;
};

struct node_status {
    struct store store;
    struct state_record record;
    struct survey survey;
    char *refusal; /* of the last apply, if no bundle runs; else NULL */
    bool in_order, has_daemon;
    bool all_flowing; /* no stream is silent or incomplete, a sporadic one apart */
    int tai_offset;
    VECTOR(struct port_status) ports;
    VECTOR(struct stream_status) streams;
};

/* Free it after a failure too. */
MUST_USE bool status_read(struct node_status *status, const char *state_folder,
                          struct error *error);
void status_free(struct node_status *status);
