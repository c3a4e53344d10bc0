/* The instances that a talker sends, in the order in which they are due. No I/O and no clock. */
#pragma once

#include "proto/base/memory.h"
#include "proto/bundle/bundle.h"

/* One stream as it leaves its talker. Instance n belongs to the nth period since time 0. */
struct track {
    const Gatewright__Stream *stream;
    const Gatewright__Egress *egress;
    const Gatewright__Port *port;
    nanos lead;       /* how long before its window an instance is due */
    int64_t instance; /* the next one */
    nanos due;
    int64_t sent, late, refused, skipped; /* instances */
};

struct playlist {
    VECTOR(struct track) tracks;
    /* Indexes of tracks, as a heap with the one that is due first on top. */
    size_t *heap;
};

/* The streams that the node talks: all of them if `count` is 0, else those named. Free the
 * playlist after a failure too. */
MUST_USE bool playlist_select(struct playlist *playlist, const Gatewright__Content *content,
                              const char *const *names, size_t count, struct error *error);
void playlist_free(struct playlist *playlist);

/* Moves every track to the first period that begins at `time` or later. */
void playlist_seek(struct playlist *playlist, nanos time);
/* The track that is due first. There must be one, and a seek before. */
struct track *playlist_next(const struct playlist *playlist);
/* Moves that track on to a later instance. */
void playlist_advance(struct playlist *playlist, int64_t instance);

/* The first instance whose period begins at a time or later. */
int64_t track_instance_from(const struct track *track, nanos time);
/* When an instance's window begins. */
nanos track_start(const struct track *track, int64_t instance);
/* How long before its window the port takes any of the stream's instances. */
nanos track_earliest(const struct track *track);
