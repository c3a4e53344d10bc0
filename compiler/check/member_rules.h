/* A redundant stream's members share no link that they could avoid. */
#pragma once

#include "compiler/model/schedule.h"

/* Each member must be a sound route. Only streams with one listener are judged. */
MUST_USE bool check_disjoint(const struct network *network, const struct stream *stream,
                             const struct scheduled_stream *entry, struct error *found);
