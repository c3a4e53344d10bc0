/* The VLANs and static filtering entries that keep streams on their paths through a plain switch.
 */
#pragma once

#include <jansson.h>

#include "compiler/export/export.h"

/* The modules refer to a port by the number that the switch gives it. */
uint32_t yang_port_number(const struct export_job *job, const struct node *node,
                          const char *interface);

void yang_add_forwarding(struct export_job *job, const Gatewright__Content *content,
                         json_t *document);
