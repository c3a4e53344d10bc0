#include "agent/talker/player.h"

/* A track that has ended is moved far ahead, behind all that have not. */
static void advance(struct playlist *playlist, int64_t instance, nanos end)
{
    const struct track *track = playlist_next(playlist);
    bool ended = instance >= track_instance_from(track, end);
    playlist_advance(playlist, ended ? track_instance_from(track, PLAY_FOREVER) : instance);
}

/* After a stall or a step of the clock, a burst of stale frames would help nobody. */
static void skip_missed(struct playlist *playlist, nanos now, nanos end)
{
    struct track *track = playlist_next(playlist);
    int64_t missed = (now - track->due) / track->stream->period_ns;
    missed = nanos_min(missed, track_instance_from(track, end) - track->instance);
    track->skipped += missed;
    advance(playlist, track->instance + missed, end);
}

static bool send_next(struct playlist *playlist, nanos now, nanos end,
                      const struct outside *outside, struct error *error)
{
    struct track *track = playlist_next(playlist);
    enum handover handover = outside->send(outside->context, track, error);
    if (handover == HANDOVER_FAILED)
        return fail_within(error, "stream %s", track->stream->name);
    track->sent += handover == HANDOVER_DONE;
    track->refused += handover == HANDOVER_REFUSED;
    track->late += now > track_start(track, track->instance) + track->egress->accept_after_ns;
    advance(playlist, track->instance + 1, end);
    return true;
}

bool play(struct playlist *playlist, nanos start, nanos end, const struct outside *outside,
          struct error *error)
{
    playlist_seek(playlist, start);
    bool has_begun = false;
    for (nanos before = 0;;) {
        const struct track *track = playlist_next(playlist);
        if (track->instance >= track_instance_from(track, end) ||
            !outside->wait(outside->context, track->due))
            return true;
        nanos now = outside->now(outside->context), period = track->stream->period_ns;
        /* The clock was stepped back: go on from there, rather than fall silent for as long. */
        if (now < before && has_begun)
            playlist_seek(playlist, now);
        else if (now >= track->due + period)
            skip_missed(playlist, now, end);
        else if (now >= track->due && !send_next(playlist, now, end, outside, error))
            return false;
        has_begun = has_begun || now >= start;
        before = now;
    }
}

void play_report(struct writer *writer, const struct playlist *playlist)
{
    writer_table(writer, "streams");
    for (size_t i = 0; i < playlist->tracks.count; i++) {
        const struct track *track = &playlist->tracks.items[i];
        writer_object(writer, NULL);
        writer_text(writer, "name", track->stream->name);
        writer_integer(writer, "sent", track->sent);
        writer_integer(writer, "refused", track->refused);
        writer_integer(writer, "skipped", track->skipped);
        writer_integer(writer, "late", track->late);
        writer_end(writer);
    }
    writer_end(writer);
}
