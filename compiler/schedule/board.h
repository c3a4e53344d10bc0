/*
 * What the placed streams take of the lanes, interfaces and queues (see route.h), and where another
 * one fits. Routes must be sound, and stay alive while they are booked. One thread at a time may
 * use a board.
 */
#pragma once

#include "compiler/model/gate_list.h"
#include "compiler/model/random.h"
#include "compiler/model/schedule.h"
#include "compiler/routing/pathfinder.h"

struct board;

struct board *board_create(const struct network *network) NEVER_NULL;
/* With all that the solution has, which is taken to be valid. */
struct board *board_from_solution(const struct network *network,
                                  const struct solution *solution) NEVER_NULL;
void board_free(struct board *board);

/* A board that starts as a copy of `base`, and costs only as much as is changed on it. Any number
 * of threads may each use a draft while nobody changes the base. */
struct board *board_draft(const struct board *base) NEVER_NULL;
/* Makes a draft equal to its base again. Needed whenever the base has changed. */
void board_revert(struct board *draft);

/* Lets `altered` stand for one stream that is not booked, until the next call; NULL ends that. Its
 * period must divide the cycle. */
void board_alter_stream(struct board *board, uint32_t stream, const struct stream *altered);

/* Takes over the route, and allocates offsets and classes, all 0. */
struct placement placement_create(const struct network *network, const struct stream *stream,
                                  struct route *route);

enum obstacle_kind {
    OBSTACLE_NONE,
    OBSTACLE_LANE, /* the lane or a shared radio interface is taken, if only by the stream itself */
    OBSTACLE_QUEUE, /* no traffic class is free, or not the given one */
    OBSTACLE_GATES, /* the gate list would not fit */
};

/* Why a stream was not booked. */
struct obstacle {
    enum obstacle_kind kind;
    uint32_t hop;
    enum gate_limit limit; /* for OBSTACLE_GATES */
};

/* Flags for board_book. */
enum {
    BOOK_KEEP_CLASSES = 1, /* else it chooses them, and writes them to the placement */
    BOOK_SKIP_GATES = 2,   /* the caller asks board_check_gates once all is booked */
};

/* Books a stream at the placement's offsets, or changes nothing. That the offsets meet the
 * stream's latency and jitter is the caller's business. */
struct obstacle board_book(struct board *board, uint32_t stream, struct placement *placement,
                           unsigned flags);
void board_unbook(struct board *board, uint32_t stream, const struct placement *placement);
/* Books without any check, to undo board_unbook. */
void board_restore(struct board *board, uint32_t stream, const struct placement *placement);

/* Whether the gate lists along a route fit. They can cease to when a stream is unbooked. */
struct obstacle board_check_gates(struct board *board, const struct route *route);

/* Books a stream at the earliest offsets that are free on the placement's route, without jitter if
 * it can, and fills in the placement. Else it tells the furthest that any position got. */
struct obstacle board_first_fit(struct board *board, uint32_t stream, struct placement *placement);

/* The same, but it uses the stream's jitter freely unless a gate list on the way may be short of
 * entries. That is quicker and packs tighter. */
struct obstacle board_tight_fit(struct board *board, uint32_t stream, struct placement *placement);

/* How much it hurts to displace a stream: from 1 up to IMMOVABLE, which forbids it. */
struct weighing {
    uint64_t (*weight)(const void *context, uint32_t stream);
    const void *context;
};

#define IMMOVABLE (UINT64_C(1) << 60)

/* Looks for the offsets at which the streams in the way on the lanes weigh least, and less than
 * `limit`. Returns their weight and sets the offsets, or returns `limit`. Books nothing. With
 * jitter it samples, and may miss the best. */
uint64_t board_least_blocked(struct board *board, uint32_t stream, struct placement *placement,
                             const struct weighing *weighing, uint64_t limit,
                             struct random *random);

/* The same for one set of offsets, drawn at random. */
uint64_t board_blocked_somewhere(struct board *board, uint32_t stream, struct placement *placement,
                                 const struct weighing *weighing, uint64_t limit,
                                 struct random *random);

/* Replaces `blockers` by the streams without which the placement's offsets are free: those on its
 * lanes and, where no queue would be free, those in the lightest. Without a weighing each stream
 * weighs 1. Gate lists are not considered. */
void board_blockers(struct board *board, uint32_t stream, const struct placement *placement,
                    const struct weighing *weighing, index_list *blockers);

/* Booking takes the lowest class that is free, which packs best. This then moves hops to spare
 * classes, so that their frames can wait even if a link is quicker than stated. Streams that
 * `running` admits keep theirs; it may be NULL. */
void classes_spread(const struct network *network, struct solution *solution,
                    const struct schedule *running);

/* One instance on one hop. */
struct booking {
    nanos start, end; /* the start is wrapped into the cycle; the end may lie beyond it */
    const struct hop *hop;
    uint32_t stream;
    uint8_t traffic_class;
};

/* By rising start. Valid until the board changes. */
struct bookings {
    const struct booking *items;
    size_t count;
};

struct bookings board_lane(const struct board *board, uint32_t lane);
/* The openings of an interface's gates. */
struct bookings board_interface(const struct board *board, uint32_t interface);
/* How much of the cycle is booked. */
nanos board_lane_load(const struct board *board, uint32_t lane);

/* The steps that all calls on this board have taken: a measure of time that no machine changes. */
uint64_t board_work(const struct board *board);
