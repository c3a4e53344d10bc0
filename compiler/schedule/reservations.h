/*
 * What the placed streams take of the resources, interfaces and queues (see hop.h), and where
 * another one fits. Routes must be sound, and stay alive while they are booked. One thread at a
 * time may use a table.
 */
#pragma once

#include "compiler/gcl/gcl.h"
#include "compiler/model/random.h"
#include "compiler/model/route.h"
#include "compiler/model/schedule.h"
#include "compiler/routing/pathfinder.h"
#include "compiler/threads/thread_pool.h"

struct reservation_table;

struct reservation_table *reservations_create(const struct network *network) NEVER_NULL;
/* With all that the solution has, which is taken to be valid. */
struct reservation_table *reservations_from_solution(const struct network *network,
                                                     const struct solution *solution) NEVER_NULL;
void reservations_free(struct reservation_table *table);

/* From now on no stream is placed in the gaps of the network's gate plans, on the interfaces where
 * none is yet. Returns whether there are any. The table must have no drafts. */
bool reservations_keep_gaps(struct reservation_table *table);
void reservations_release_gaps(struct reservation_table *table);

/* A table that starts as a copy of `base`, and costs only as much as is changed on it. Any number
 * of threads may each use a draft while nobody changes the base. */
struct reservation_table *reservations_draft(const struct reservation_table *base) NEVER_NULL;
/* Makes a draft equal to its base again. Needed whenever the base has changed. */
void reservations_revert(struct reservation_table *draft);

/* From now on the draft only estimates whether the lists of a chip's ports fit together, which is
 * much quicker. What is placed on it must be checked again on another table. */
void reservations_estimate_chips(struct reservation_table *draft);

/* Lets `altered` stand for one stream that is not booked, until the next call; NULL ends that. Its
 * period must divide the cycle. */
void reservations_alter_stream(struct reservation_table *table, uint32_t stream,
                               const struct stream *altered);

/* Takes over the route, and allocates offsets and classes, all 0. */
struct placement placement_create(const struct network *network, const struct stream *stream,
                                  struct route *route);

enum obstacle_kind {
    OBSTACLE_NONE,
    OBSTACLE_RESOURCE, /* the resource or a shared radio interface is taken, if only by the stream
                          itself */
    OBSTACLE_QUEUE,    /* no traffic class is free, or not the given one */
    OBSTACLE_GATES,    /* the gate list would not fit */
};

/* Why a stream was not booked. */
struct obstacle {
    enum obstacle_kind kind;
    uint32_t hop;
    enum gate_limit limit; /* for OBSTACLE_GATES */
};

/* Flags for reservations_add. */
enum {
    RESERVE_KEEP_CLASSES = 1, /* else it chooses them, and writes them to the placement */
    RESERVE_SKIP_GATES = 2,   /* the caller asks reservations_check_gates once all is booked */
};

/* Books a stream at the placement's offsets, or changes nothing. That the offsets meet the
 * stream's latency and jitter is the caller's business. */
struct obstacle reservations_add(struct reservation_table *table, uint32_t stream,
                                 struct placement *placement, unsigned flags);
void reservations_remove(struct reservation_table *table, uint32_t stream,
                         const struct placement *placement);
/* Books without any check, to undo reservations_remove. */
void reservations_restore(struct reservation_table *table, uint32_t stream,
                          const struct placement *placement);

/* Whether the gate lists along a route fit. They can cease to when a stream is unreserved. */
struct obstacle reservations_check_gates(struct reservation_table *table,
                                         const struct route *route);

/* Books a stream at the earliest offsets that are free on the placement's route, without jitter if
 * it can and without waiting, and fills in the placement. Else it tells the furthest that any
 * position got. */
struct obstacle reservations_rigid_fit(struct reservation_table *table, uint32_t stream,
                                       struct placement *placement);

/* The same, but it uses the stream's jitter freely unless a gate list on the way may be short of
 * entries. That is quicker and packs tighter. */
struct obstacle reservations_tight_fit(struct reservation_table *table, uint32_t stream,
                                       struct placement *placement);

/* The same, but each hop that can hold frames takes its first free time, and there is no jitter. */
struct obstacle reservations_waiting_fit(struct reservation_table *table, uint32_t stream,
                                         struct placement *placement);

static inline bool network_lets_wait(const struct network *network)
{
    return network->waiting && !network->rigid_only;
}

/* A rigid fit or else, where the network allows it, one with waiting. */
struct obstacle reservations_first_fit(struct reservation_table *table, uint32_t stream,
                                       struct placement *placement);

/* How much it hurts to displace a stream: from 1 up to IMMOVABLE, which forbids it. */
struct weighing {
    uint64_t (*weight)(const void *context, uint32_t stream);
    const void *context;
};

#define IMMOVABLE (UINT64_C(1) << 60)

/* Looks for the offsets at which the streams in the way on the resources weigh least, and less than
 * `limit`. Returns their weight and sets the offsets, or returns `limit`. Books nothing. With
 * jitter it samples, and may miss the best. */
uint64_t reservations_least_blocked(struct reservation_table *table, uint32_t stream,
                                    struct placement *placement, const struct weighing *weighing,
                                    uint64_t limit, struct random *random);

/* The same for one set of offsets, drawn at random. */
uint64_t reservations_blocked_somewhere(struct reservation_table *table, uint32_t stream,
                                        struct placement *placement,
                                        const struct weighing *weighing, uint64_t limit,
                                        struct random *random);

/* Replaces `blockers` by the streams without which the placement's offsets are free: those on its
 * resources and, where no queue would be free, those in the lightest. Without a weighing each
 * stream weighs 1. Gate lists are not considered. */
void reservations_blockers(struct reservation_table *table, uint32_t stream,
                           const struct placement *placement, const struct weighing *weighing,
                           index_list *blockers);

/* A hop is booked in the lowest class that is free, which packs best. This then moves hops to spare
 * classes, so that their frames can wait even if a link is quicker than stated. Streams that
 * `running` admits keep theirs; it may be NULL. */
void classes_spread(const struct network *network, struct solution *solution,
                    const struct schedule *running, struct thread_pool *pool);

/* One instance on one hop. */
struct reservation {
    nanos start,
        end; /* from the hop's earliest start, wrapped into the cycle; the end may lie beyond it */
    const struct hop *hop;
    uint32_t stream : 24;
    uint32_t traffic_class : 8;
    uint32_t wait; /* it has its queue for this much longer than the hop's clearance */
};

enum {
    GAP_RESERVATION = (1 << 24) - 1 /* in place of a stream: best effort has it */
};

/* By rising start. Valid until the table changes. */
struct reservations {
    const struct reservation *items;
    size_t count;
};

struct reservations reservations_resource(const struct reservation_table *table, uint32_t resource);
/* The openings of an interface's gates. */
struct reservations reservations_interface(const struct reservation_table *table,
                                           uint32_t interface);
/* How much of the cycle is booked. */
nanos reservations_resource_load(const struct reservation_table *table, uint32_t resource);

/* The steps that all calls on this table have taken: a measure of time that no machine changes. */
uint64_t reservations_work(const struct reservation_table *table);
