/*
 * A radio that is quick with some frames of a burst may stand idle until a slower link brings the
 * next. The time that it saved is then lost, which the delay curves do not allow for.
 */
#pragma once

#include "compiler/model/hop.h"

bool route_has_slow_feed(const struct network *network, const struct stream *stream,
                         const struct route *route);

/* The chance that an instance crosses the radios of at least one member in time; NAN if unknown.
 * `waits` tells for each hop how much later than its offset it starts, and may be NULL. */
double route_chance(const struct network *network, const struct stream *stream,
                    const struct route *route, const nanos *waits);
