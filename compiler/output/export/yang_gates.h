/* A node's gate lists as ieee802-dot1q-sched-bridge has them. */
#pragma once

#include <jansson.h>

#include "compiler/output/export/export.h"

enum {
    YANG_CLASSES = 8, /* and priorities */
};

/* Whether the modules' 32-bit fraction of seconds can state a time exactly. */
bool yang_can_state(nanos cycle);

/* Adds the members that start a list of gates, of a port or of a stream. Takes over the entries. */
void yang_add_list(json_t *gate, json_t *entries, nanos cycle, nanos base_time);
/* Adds the limits that the modules hold a list against. */
void yang_add_capabilities(json_t *parent, size_t entries, nanos interval, nanos cycle);

/* The ietf-interfaces container. Refuses a port that the modules cannot describe. */
MUST_USE json_t *yang_interfaces(const struct export_job *job, const Gatewright__Content *content,
                                 struct error *error);
