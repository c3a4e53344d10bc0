#include "agent/talker/playlist.h"

#include <stdlib.h>
#include <string.h>

#include "proto/base/text.h"

static bool check_is_talked(const Gatewright__Content *content, const char *name,
                            struct error *error)
{
    struct nearest nearest = {.typed = name};
    for (size_t i = 0; i < content->n_streams; i++) {
        const Gatewright__Stream *stream = content->streams[i];
        if (stream->ingress)
            continue;
        if (strcmp(stream->name, name) == 0)
            return true;
        nearest_offer(&nearest, stream->name);
    }
    if (nearest.name)
        return fail(error, STATUS_BAD_INPUT,
                    "%s is the talker of no stream '%s'; did you mean '%s'?", content->node, name,
                    nearest.name);
    return fail(error, STATUS_BAD_INPUT, "%s is the talker of no stream '%s'", content->node, name);
}

static bool is_selected(const char *name, const char *const *names, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (strcmp(names[i], name) == 0)
            return true;
    return count == 0;
}

bool playlist_select(struct playlist *playlist, const Gatewright__Content *content,
                     const char *const *names, size_t count, struct error *error)
{
    *playlist = (struct playlist){0};
    for (size_t i = 0; i < count; i++)
        if (!check_is_talked(content, names[i], error))
            return false;
    for (size_t i = 0; i < content->n_streams; i++) {
        const Gatewright__Stream *stream = content->streams[i];
        if (stream->ingress || !is_selected(stream->name, names, count))
            continue;
        /* The filter makes the copies of a redundant stream, and numbers them by the first to
         * leave. */
        const Gatewright__Egress *first = NULL;
        for (size_t j = 0; j < stream->n_egress; j++)
            if (!first || stream->egress[j]->starts_ns[0] < first->starts_ns[0])
                first = stream->egress[j];
        if (first)
            PUSH(playlist->tracks, (struct track){.stream = stream,
                                                  .egress = first,
                                                  .port = content->ports[first->port]});
    }
    playlist->heap = NEW(size_t, playlist->tracks.count);
    for (size_t i = 0; i < playlist->tracks.count; i++)
        playlist->heap[i] = i;
    return true;
}

void playlist_free(struct playlist *playlist)
{
    free(playlist->tracks.items);
    free(playlist->heap);
}

nanos track_start(const struct track *track, int64_t instance)
{
    return instance_start(track->stream, track->egress->starts_ns, instance);
}

nanos track_earliest(const struct track *track)
{
    /* Such a port takes a frame at any time, so this only keeps instances apart. */
    nanos earliest =
        track->egress->holds_for_next_window ? track->stream->period_ns / 2 : LONGEST_DURATION;
    for (size_t i = 0; i < track->egress->n_accept_before_ns; i++)
        earliest = nanos_min(earliest, track->egress->accept_before_ns[i]);
    return earliest;
}

int64_t track_instance_from(const struct track *track, nanos time)
{
    return instance_at(track->stream, time - 1) + 1;
}

static void track_move(struct track *track, int64_t instance)
{
    track->instance = instance;
    track->due = track_start(track, instance) - track->lead;
}

static nanos due_at(const struct playlist *playlist, size_t place)
{
    return playlist->tracks.items[playlist->heap[place]].due;
}

static void sift_down(struct playlist *playlist, size_t place)
{
    size_t *heap = playlist->heap, count = playlist->tracks.count;
    for (size_t child; (child = 2 * place + 1) < count; place = child) {
        if (child + 1 < count && due_at(playlist, child + 1) < due_at(playlist, child))
            child++;
        if (due_at(playlist, place) <= due_at(playlist, child))
            return;
        size_t sunk = heap[place];
        heap[place] = heap[child];
        heap[child] = sunk;
    }
}

void playlist_seek(struct playlist *playlist, nanos time)
{
    for (size_t i = 0; i < playlist->tracks.count; i++) {
        struct track *track = &playlist->tracks.items[i];
        track_move(track, track_instance_from(track, time));
    }
    for (size_t place = playlist->tracks.count / 2; place-- > 0;)
        sift_down(playlist, place);
}

struct track *playlist_next(const struct playlist *playlist)
{
    return &playlist->tracks.items[playlist->heap[0]];
}

void playlist_advance(struct playlist *playlist, int64_t instance)
{
    track_move(playlist_next(playlist), instance);
    sift_down(playlist, 0);
}
