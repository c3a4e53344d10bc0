/* What a frame meets at an egress port: its stream's policer, then its class's queue and gate.
 * Times are those of the node's own clock, and must never go back. */
#pragma once

#include "compiler/gcl/gate_times.h"

/* In place of a time: the frame is dropped. */
#define NEVER INT64_MIN

struct policer {
    nanos start, accept_from; /* of the instance that is due */
    nanos finish;             /* of the frames that it has admitted */
    nanos accept_after, gate;
    uint32_t admitted, frame_count;
    uint32_t instance, instance_count;
    nanos repeat;
    nanos *starts, *accept_before;
};

/* Ready for frames from time 0 on. Keeps nothing of the messages. */
struct policer policer_create(const Gatewright__Stream *stream, const Gatewright__Egress *egress,
                              struct arena *arena);

/* When an instance's window begins, counted like the instance from the start of a cycle. */
nanos policer_window(const struct policer *policer, int64_t instance);

/* The rule on Egress in the bundle's schema. */
bool policer_admits(struct policer *policer, nanos now, nanos sending);

/* The same for a frame whose R-TAG tells its instance, whose window begins at `start`. */
bool policer_admits_numbered(const struct policer *policer, int64_t instance, nanos start,
                             nanos now);

/* For an unscheduled talker: admits a frame to the next window, which is then `start`. */
bool policer_holds(struct policer *policer, nanos now);

struct simulated_queue {
    nanos free_at;
    struct span open; /* the gate's span that is due */
    size_t span;      /* its index */
    nanos longest_span;
    nanos guard_band; /* the gate must stay open at least this long for a frame to begin */
    struct gate_times gate;
};

/* Ready for frames from time 0 on. */
struct simulated_queue queue_create(struct gate_times gate);

/* When the frame begins to leave; NEVER if it is longer than any opening of the gate. */
nanos queue_pass(struct simulated_queue *queue, nanos now, nanos sending);
