/*
 * Plays frames through the bundles themselves: policing, FIFO queues, gates, wires and radios.
 * The network gives only what is physical. Talkers send at their offsets, or on clocks of their
 * own.
 */
#pragma once

#include "compiler/model/compilation.h"

struct simulation_options {
    int64_t cycles;
    uint64_t seed;
    nanos clock_error; /* the most by which any two clocks differ */
    share loss;        /* of the frames on each link */
    uint32_t cut_link; /* which loses all frames, or NONE */
};

/* Counts instances. One is dropped if any listener lacks any of its frames, and otherwise late if
 * one arrives more than the guard after its scheduled time. */
struct stream_outcome {
    int64_t sent, on_time, late, dropped;
    nanos least_latency, most_latency; /* from the start of the period or an unscheduled sending */
};

/* Counts frames. */
struct frame_outcome {
    int64_t forwarded;
    int64_t lost;           /* on a link, or at a node that does not know the stream */
    int64_t policed;        /* dropped at a port */
    int64_t eliminated;     /* as further copies of a redundant stream's frame */
    int64_t outside_window; /* sent, but not in a window of their stream */
};

struct simulation {
    struct stream_outcome *streams; /* one for each of the network's; the owner frees them */
    struct frame_outcome frames;
};

MUST_USE bool simulate(const struct network *network, const struct compilation *compilation,
                       const struct simulation_options *options, struct simulation *result,
                       struct error *error);
