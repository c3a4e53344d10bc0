/* One stream in one node's bundle: how it is recognised, where it goes, and when it may come. */
#pragma once

#include "compiler/bundles/port_messages.h"

Gatewright__Stream *stream_message_build(const struct node_source *node,
                                         const struct node_ports *ports,
                                         const struct visit *visit) NEVER_NULL;
