/*
 * How much the streams that are yet to come will miss a stretch of time on a resource. It knows
 * only the streams seen so far, and expects more of their kind.
 */
#pragma once

#include "compiler/schedule/reservations.h"

struct forecast;

struct forecast *forecast_create(const struct network *network) NEVER_NULL;
void forecast_free(struct forecast *forecast);

/* Learns from a stream on a sound route. */
void forecast_add(struct forecast *forecast, const struct stream *stream,
                  const struct route *route);

/* What later streams lose if one instance leaves at a time at which its resources are free. */
double forecast_loss(struct forecast *forecast, const struct reservation_table *table,
                     const struct route *route, nanos departure);
