/* Makes routes, and times them by the equations of docs/model.md. */
#pragma once

#include "compiler/model/hop_timing.h"

/* `ports` is a path or tree that leaves the talker by one port; each comes after its feeder. */
struct route *route_create(const struct network *network, const struct stream *stream,
                           const uint32_t *ports, uint32_t port_count) NEVER_NULL;

/* Of `hops` it reads the ports, the members and, with HOLD_AS_GIVEN, the releases. */
struct route *route_from_hops(const struct network *network, const struct stream *stream,
                              const struct hop *hops, uint32_t hop_count,
                              enum holding holding) NEVER_NULL;

/* Over the same ports, for another stream or another view of the network. */
struct route *route_recreate(const struct network *network, const struct stream *stream,
                             const struct route *route) NEVER_NULL;
struct route *route_copy(const struct route *route) NEVER_NULL;

bool route_is_sound_with_ideal_devices(const struct network *network, const struct stream *stream,
                                       const struct route *route);
