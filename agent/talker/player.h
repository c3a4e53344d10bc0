/* Plays a playlist against a clock. The sender supplies the real one, and tests a simulated one. */
#pragma once

#include "agent/talker/playlist.h"
#include "proto/base/writer.h"

/* In place of an end: play until stopped. */
#define PLAY_FOREVER (INT64_MAX / 2)

enum handover {
    HANDOVER_DONE,
    HANDOVER_REFUSED, /* for now: the link is down, the queue is full, or the port dropped it */
    HANDOVER_FAILED,
};

/* The clock and the ports. */
struct outside {
    void *context;
    nanos (*now)(void *context);
    /* Sleeps for as long as it now is until `time`, even if the clock is stepped meanwhile.
     * Returns false when the user wants to stop. */
    bool (*wait)(void *context, nanos time);
    /* Hands all frames of the track's next instance to its port, without blocking. */
    enum handover (*send)(void *context, const struct track *track, struct error *error);
};

/* Plays the periods that begin from `start` until `end`, and counts in the tracks. */
MUST_USE bool play(struct playlist *playlist, nanos start, nanos end, const struct outside *outside,
                   struct error *error);

/* The counts, as the table "streams". */
void play_report(struct writer *writer, const struct playlist *playlist);
