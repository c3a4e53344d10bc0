/* Whether a whole and valid bundle may run on this node. */
#pragma once

#include "agent/state/record.h"
#include "proto/bundle/signature.h"

#define TRUSTED_KEYS_FOLDER "/etc/gatewright/trusted"

struct admission {
    VECTOR(struct public_key) keys; /* the owner frees the items */
    const char *node;               /* or NULL for that of the running bundle */
    bool allow_older;
};

/* Adds a key, or all files *.pub of a folder. */
MUST_USE bool admission_trust(struct admission *admission, const char *path, struct error *error);

/* With no key, any bundle passes. */
MUST_USE bool check_signature(const struct admission *admission, const struct bundle *bundle,
                              struct error *error);
/* All checks, for a bundle that is to follow those of a record. */
MUST_USE bool check_admission(const struct admission *admission, const struct state_record *record,
                              const struct bundle *bundle, struct error *error);
