/* Sends a playlist's test frames through packet sockets, by CLOCK_TAI. */
#pragma once

#include "agent/plan/deployment.h"
#include "agent/talker/playlist.h"

/*
 * Plays the periods from `start` until `end`, or until SIGINT or SIGTERM. Where a port has gates,
 * frames are handed over as early as it takes them, and the gate times them. Elsewhere they are
 * sent at their offsets.
 */
MUST_USE bool send_playlist(struct playlist *playlist, const struct deployment *deployment,
                            nanos start, nanos end, struct error *error);
