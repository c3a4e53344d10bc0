/* One route of one stream as the programs see it: what it takes, and when it is free. */
#pragma once

#include "compiler/schedule/ilp/spans.h"
#include "compiler/schedule/reservations.h"

/*
 * A stream has one offset to decide for each of its departures. With jitter every instance is a
 * departure, and repeats with the cycle. Without, one stands for all, and repeats with the period.
 */
struct repetition {
    uint32_t departures;
    ticks period, repeat, jitter;
};

struct repetition repetition_of(const struct network *network, const struct stream *stream);

/* The rules of route.h. Queues are here only where there is no choice of class to be made. */
enum resource_kind {
    RESOURCE_PORT,
    RESOURCE_GATE,       /* of an interface with several ports */
    RESOURCE_ONLY_QUEUE, /* of an interface with a single class for streams */
    RESOURCE_OWN_QUEUE,  /* all instances of a stream have the same class */
};

/* Counted from when the instance leaves the talker. */
struct need {
    enum resource_kind kind;
    uint32_t place; /* a resource or an interface */
    nanos from, until;
};

struct path {
    const struct route *route;
    VECTOR(struct need) needs;
    /* For each departure, the offsets that the fixed streams, latency and jitter leave. Merged, so
     * that fixed blocks with too small a gap between them are one. */
    span_list *free;
    uint32_t departures;
    span_list bases; /* the offsets from which each departure has a free one within the jitter */
};

/*
 * `request_of` has an item for each stream, which is NONE for those that are fixed; if it is NULL,
 * all on the table are. Returns false, with nothing to free, if the stream can never take the
 * route.
 */
bool path_create(struct path *path, const struct network *network, const struct stream *stream,
                 const struct route *route, const struct reservation_table *table,
                 const uint32_t *request_of);
/* What several paths of a stream have in common, such as the talker's link. It has no route. */
struct path path_trunk(const struct path *paths, size_t count);

void path_free(struct path *path);

/* Replaces `meetings` by how much later than on `a` a departure on `b` must not be. Merged. */
void paths_meet(const struct network *network, const struct path *a, const struct path *b,
                span_list *meetings);
