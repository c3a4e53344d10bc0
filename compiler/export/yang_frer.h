/* Frame replication and elimination (IEEE 802.1CB) as ieee802-dot1cb-frer has it. */
#pragma once

#include <jansson.h>

#include "proto/bundle/bundle.h"

/* Whether this node adds or removes the stream's R-TAG, or eliminates copies. */
bool stream_needs_frer(const Gatewright__Stream *stream);

/* `handles` has the stream's handle at each of its ingresses. */
void yang_add_frer(json_t *document, const Gatewright__Content *content,
                   const Gatewright__Stream *stream, const int64_t *handles);
