/* What several reports say alike. */
#pragma once

#include "agent/state/record.h"
#include "proto/base/writer.h"

/* The bundle's network, node, revision, compilation and signer, into the open object. */
void write_identity(struct writer *writer, const struct bundle *bundle);
/* The bundle that runs, the one to come and when, the previous one, and the deadline. */
void write_record(struct writer *writer, const struct state_record *record);
