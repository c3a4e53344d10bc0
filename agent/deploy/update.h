/*
 * Changes what this node runs: verify, check the target, record the intent, activate last. If the
 * kernel refuses, it and the record go back to what they were.
 */
#pragma once

#include "agent/deploy/admission.h"
#include "agent/deploy/rollout.h"
#include "agent/kernel/ptp.h"
#include "agent/state/store.h"

struct settings {
    char *state_folder;
    struct admission admission;
    VECTOR(const char *) renames; /* if there are none, those of the running bundle are kept */
    struct ptp_address ptp;
    bool ignore_clock, require_ptp, force;
};

void settings_free(struct settings *settings);

/* Warns of doubts if `warn` is set, and fails if the clock is known to be wrong. */
MUST_USE bool check_clock(const struct settings *settings, bool warn, struct error *error);

/* One turn at the node. Others wait from update_begin to update_end. */
struct update {
    const struct settings *settings;
    struct rollout_policy policy;
    struct store store;
    struct deployment *offered;
    struct state_record before, after;
    struct outcome outcome;
    bool changed;
};

/* End it after a failure too. A dry run that finds anything in the way fails with STATUS_NO. */
MUST_USE bool update_begin(struct update *update, const struct settings *settings, bool dry_run,
                           struct error *error);
void update_end(struct update *update);

struct timing {
    nanos at;             /* 0 for at once */
    nanos confirm_within; /* 0 if no confirmation is needed */
};

/* Takes over the bundle. */
MUST_USE bool update_apply(struct update *update, struct bundle *bundle, struct timing timing,
                           struct error *error);
MUST_USE bool update_roll_back(struct update *update, nanos at, struct error *error);
MUST_USE bool update_confirm(struct update *update, struct error *error);
MUST_USE bool update_remove(struct update *update, struct error *error);
/* Makes the kernel do what the record says by now, as far as it can. */
MUST_USE bool update_repair(struct update *update, struct error *error);
