/* Follows one stream from its talker to its listeners, to the first hop at which it has a fault. */
#pragma once

#include "compiler/diagnose/findings.h"
#include "compiler/diagnose/node_reports.h"
#include "compiler/model/schedule.h"

/* Adds the stream, and its faults unless a finding about a node or a port explains them. */
void stream_trace(struct diagnosis *diagnosis, const struct node_reports *reports,
                  const struct stream *stream, const struct scheduled_stream *entry);
