/* What the files behind incremental.h share. */
#pragma once

#include "compiler/schedule/incremental.h"
#include "compiler/schedule/reservations.h"

struct running_stream {
    bool running; /* the earlier schedule admits it */
    enum upset upset;
    char *reason;
};

struct running {
    const struct network *network;
    const struct scheduler_options *options;
    struct solution *solution;
    struct reservation_table *table; /* holds the solution */
    struct running_stream *streams;  /* one for each of the network's */
    bool fallback;
};

/* Takes over the reason. A stream keeps the first that it is given. */
void running_upset(struct running_stream *stream, enum upset upset, char *reason);

/* A running stream's earlier path and talker offsets, under today's network, with an upset noted if
 * anything about them has changed. The route is NULL if they cannot serve any more. */
struct placement running_recall(const struct network *network, const struct stream *stream,
                                const struct schedule *schedule,
                                const struct scheduled_stream *entry, struct running_stream *state);

/* Books all that can stay as it was, and then what can at least keep its talker offsets. */
void running_keep(struct running *running, const struct schedule *schedule);

/* Admits what it can of these streams, in this order, by moving others. It drops none, except for a
 * fallback. */
void running_reschedule(struct running *running, const index_list *wanted);
