/* A node's gate lists as ieee802-dot1q-sched-bridge has them. */
#pragma once

#include "compiler/export/export.h"
#include "compiler/export/yang_tree.h"

enum {
    YANG_CLASSES = 8, /* and priorities */
};

/* Whether the modules' 32-bit fraction of seconds can state a time exactly. */
bool yang_can_state(nanos cycle);

/* Gives the gate of a port or of a stream a list, which it returns still empty. */
json_t *yang_add_list(json_t *gate, nanos cycle, nanos base_time);
/* Returns the new entry, which still needs its gate states. */
json_t *yang_add_operation(json_t *list, const char *operation, nanos interval);
/* Adds the limits that the modules hold a list against. */
void yang_add_capabilities(json_t *parent, size_t entries, nanos interval, nanos cycle);

/* The bridge's component, which is made if the document lacks it. */
json_t *yang_component(json_t *document, const struct yang_options *options);
struct formatted yang_mac(const uint8_t *mac);

/* Refuses a port that the modules cannot describe. */
MUST_USE bool yang_add_interfaces(const struct export_job *job, const Gatewright__Content *content,
                                  json_t *document, struct error *error);
