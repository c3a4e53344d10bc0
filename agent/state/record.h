/* Which bundle this node should run, and when. These functions are pure, and nothing is owned. */
#pragma once

#include "agent/plan/deployment.h"

/* A bundle that runs, or is to. */
struct active_bundle {
    const struct deployment *deployment; /* NULL if nothing is applied */
    const struct deployment *previous;   /* where a rollback goes */
    nanos confirm_by;                    /* it rolls itself back then; 0 once it is confirmed */
    bool reverted;                       /* it came about because an update was not confirmed */
};

struct state_record {
    struct active_bundle active, next;
    nanos next_at;         /* 0 if nothing is to come */
    uint64_t started_with; /* a digest of the bundle file that `run` last took up */
};

/* What has become of a record by a time: changeovers have happened, and deadlines passed. */
struct state_record record_by(struct state_record record, nanos now);
/* When record_by next makes a difference, or 0. */
nanos record_due(const struct state_record *record);

/* Whether something is to happen that the kernel cannot do by itself: a rollback, or a change of a
 * switch chip's forwarding. */
bool record_needs_watching(const struct state_record *record);

/* `at` is 0 for at once, and `confirm_by` 0 if the update needs no confirmation. */
struct state_record record_updated(struct state_record record, const struct deployment *deployment,
                                   nanos at, nanos confirm_by);
/* Calls off a changeover that is to come, or else goes to the previous bundle. */
struct state_record record_rolled_back(struct state_record record, nanos at);
struct state_record record_confirmed(struct state_record record);
struct state_record record_removed(struct state_record record);

/* The bundle that runs last of all, or NULL. */
const struct deployment *record_latest(const struct state_record *record);
bool record_equal(const struct state_record *a, const struct state_record *b);
