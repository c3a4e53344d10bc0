/*
 * One stream on one path or tree: the timing equations of docs/model.md.
 *
 * Frames never wait longer than these equations say, so a route is rigid. An instance that leaves
 * the talker at time t has each hop start at s = t + offset, and takes there, modulo the cycle:
 *
 *   the port's resource                [s, s + booked)
 *   the interface                  [s, s + gate)              within the resource, unless it is
 * shared the queue of its traffic class [s - clearance, s + gate)
 *
 * A schedule is valid if nothing is taken twice at once, and if the gate lists fit their devices.
 */
#pragma once

#include "compiler/model/network.h"

/* How a hop's frames come to leave at their time. */
enum release {
    RELEASE_BY_GATE, /* they wait alone in a FIFO queue until the gate opens */
    RELEASE_AT_ONCE, /* they find the gate open, and leave as they come */
    RELEASE_BY_TIME, /* each is stamped, and held in a queue that is sorted by time */
};

struct hop {
    uint32_t port;
    uint32_t feeder; /* the index of the hop before it; NONE at the talker */
    nanos offset;
    nanos window;
    nanos budget;  /* G; radios only */
    nanos arrival; /* A(m) */
    nanos booked;  /* the window and two guards, or the gate if that is longer */
    /* How long the gate is open. 0 where an earlier hop hands the same frames to the same radio
     * interface, or devices are ideal; the hop then takes only its resource. */
    nanos gate;
    /* How long before the start the gate must be shut, because a frame may be waiting. */
    nanos clearance;
    nanos reserved; /* how long best effort stays shut */
};

static inline nanos hop_guarded_window(const struct network *network, const struct hop *hop)
{
    return hop->window + 2 * network->guard;
}

/* Why a stream cannot take a route even through an empty network. */
enum route_flaw {
    ROUTE_SOUND,
    ROUTE_UNRELIABLE,   /* no budget meets its reliability */
    ROUTE_OVER_TRANSIT, /* max_transit */
    ROUTE_OVER_LATENCY, /* max_latency */
    ROUTE_OVER_PERIOD,  /* a hop books its resource for longer than the period */
    ROUTE_OVER_QUEUE,   /* an instance may reach a queue before the one before it has left */
    ROUTE_SELF_OVERLAP, /* two of its own hops meet on one medium or interface */
};

/* One allocation; free it with free. */
struct route {
    enum route_flaw flaw;
    uint32_t flawed_hop; /* where the last three flaws arise */
    nanos transit;       /* from the talker's first bit to the last arrival */
    nanos max_offset;    /* the latest talker offset, on the tick, that meets max_latency */
    uint32_t hop_count;
    struct hop hops[];
};

/* `ports` is a path or tree that leaves the talker by one port; each comes after its feeder. */
struct route *route_create(const struct network *network, const struct stream *stream,
                           const uint32_t *ports, uint32_t port_count) NEVER_NULL;
/* Over the same ports, for another stream or another view of the network. */
struct route *route_recreate(const struct network *network, const struct stream *stream,
                             const struct route *route) NEVER_NULL;
struct route *route_copy(const struct route *route) NEVER_NULL;

bool route_is_sound_with_ideal_devices(const struct network *network, const struct stream *stream,
                                       const struct route *route);

/* Whether a radio that is quick with some frames may then stand idle until the next one comes. The
 * time that it saved is then lost, which the success probability does not allow for. */
bool route_may_starve_radio(const struct network *network, const struct stream *stream,
                            const struct route *route);

/* When frames reach a hop's queue, counted from its start, if no clock is off. */
struct reach {
    nanos first; /* the earliest that any frame can: 0 or less */
    nanos last;  /* the latest that the last frame does: 0 or more */
};

struct reach route_reach(const struct network *network, const struct stream *stream,
                         const struct route *route, uint32_t hop);
