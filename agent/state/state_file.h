/* A record as bytes. state.proto documents them. */
#pragma once

#include "agent/state/record.h"

/* A record and the bundles that it points to. */
struct stored_record {
    struct state_record record;
    VECTOR(struct deployment *) deployments;
};

/* Free it after a failure too. */
MUST_USE bool state_decode(const uint8_t *data, size_t size, struct stored_record *stored,
                           struct error *error);
void stored_record_free(struct stored_record *stored);

struct bytes state_encode(const struct state_record *record);
