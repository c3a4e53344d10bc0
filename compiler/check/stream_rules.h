/* The rules that one admitted stream obeys by itself: its route, its windows and its bounds. */
#pragma once

#include "compiler/check/equations.h"
#include "compiler/model/schedule.h"

/* The hop must name a link. Its budget is the one that the stream's gamma asks for. */
struct passage passage_of(const struct network *network, const struct schedule *schedule,
                          const struct stream *stream, const struct scheduled_hop *hop);

/* `reached_by` has NONE for each node, before and afterwards. */
MUST_USE bool check_stream(const struct network *network, const struct schedule *schedule,
                           const struct stream *stream, const struct scheduled_stream *entry,
                           uint32_t *reached_by, struct error *found);

/* That a stream leaves after those that it waits for. All streams must have passed check_stream. */
MUST_USE bool check_order(const struct network *network, const struct schedule *schedule,
                          const struct stream *stream, struct error *found);
