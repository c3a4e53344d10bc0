/* What the files behind explain.h share. */
#pragma once

#include "compiler/explain/explain.h"
#include "compiler/routing/routing.h"
#include "compiler/schedule/reservations.h"

/* Looks into one rejected stream after another. */
struct inquiry {
    const struct network *network;
    const struct solution *solution;
    struct reservation_table *draft; /* of the admitted streams */
    struct reservation_table *empty;
    struct pathfinder *finder;
    nanos *forced_loads; /* per resource, once known: what is booked by streams that have no other
                            way */
    struct arena *arena; /* for what is said */

    uint32_t index;
    const struct stream *stream; /* as requested, or with its bounds lifted */
    struct routes routes;        /* its candidates */
    uint64_t work_limit;         /* of the draft */
};

/* Where thousands are rejected, each gets a first answer and only so much of a better one. */
static inline bool has_work_left(const struct inquiry *inquiry)
{
    return reservations_work(inquiry->draft) < inquiry->work_limit;
}

const char *say(const struct inquiry *inquiry, const char *format, ...) PRINTF_LIKE(2) NEVER_NULL;
/* "port sw3/eth1", with the far end where that is not implied. */
const char *say_port(const struct inquiry *inquiry, uint32_t port_index) NEVER_NULL;
/* The nodes of a path, as the key `path` takes them. */
const char *say_path(const struct inquiry *inquiry, const struct route *route) NEVER_NULL;
/* "a, b and c"; of a long list only the first few. */
const char *say_names(const struct inquiry *inquiry, const char *const *names,
                      uint32_t count) NEVER_NULL;

/* Tries a changed stream on a route's ports, and leaves the table as it was. Returns when its last
 * instance would arrive, from the start of the period; or 0 if it does not fit. */
nanos trial_latency(const struct inquiry *inquiry, const struct stream *altered,
                    const struct route *route);

/* Whether every route of a stream has this port. */
bool port_unavoidable(const struct inquiry *inquiry, const struct stream *stream,
                      uint32_t port_index);

/* No route of the stream is faster than this. Appends the ports of a path that may be as fast. */
nanos least_transit(const struct inquiry *inquiry, index_list *ports);

/* For a stream without a route, or whose candidates all have a flaw. */
void diagnose_routes(const struct inquiry *inquiry, struct rejection *rejection);
/* For a stream with a sound candidate. */
void diagnose_crowding(const struct inquiry *inquiry, struct rejection *rejection);

/* Adds the remedies that admit the stream, also to the advice. */
void find_remedies(const struct inquiry *inquiry, struct rejection *rejection);

/* Adds advice on waiting, a radio's capacity and the pacing of a burst. */
void find_network_remedies(const struct inquiry *inquiry, struct rejection *rejection);
/* Adds one way out to the advice. */
void advise(const struct inquiry *inquiry, struct rejection *rejection, const char *advice);
void add_remedy(const struct inquiry *inquiry, struct rejection *rejection, struct remedy remedy);
