/*
 * One stream on a path, a tree, or several of them that are its redundant members.
 *
 * If an instance leaves the talker at time t and does not wait, a hop starts at s = t + offset. It
 * then takes, modulo the cycle:
 *
 *   the port's resource              [s - early, s + booked)
 *   a shared radio interface         [s - early, s + gate)
 *   the queue of its traffic class   [s - clearance, s + gate)    unless it is released by time
 *
 * A schedule is valid if nothing is taken twice at once, and if the GCLs fit their devices. Hops
 * that are released at once can share a queue with each other.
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
    uint32_t feeder; /* the index of the first hop that feeds it; NONE at the talker */
    nanos offset;
    nanos window;
    nanos budget;  /* G; radios only */
    nanos arrival; /* A(m) */
    nanos early;   /* how much before the start its frames may leave */
    nanos overrun; /* how much later than the equations they may be, for tags and second copies */

    nanos booked; /* the window, the overrun and two guards, or the gate if that is longer */
    /* How long the gate must be open. 0 where an earlier hop hands the same frames to the same
     * radio interface, or there are no gates; the hop then takes only its resource. */
    nanos gate;
    nanos clearance; /* how long before the start a frame may be in the queue */
    nanos reserved;  /* how long best effort stays shut */

    uint8_t members; /* a bit for each member that takes it */
    uint8_t copies;  /* of each frame: more than 1 behind a merge that could not eliminate */
    uint8_t release; /* an enum release */
    bool r_tag;      /* its frames carry a sequence number (IEEE 802.1CB) */
    bool aliased;    /* they carry the stream's alias, for a switch chip */
    bool unicast;    /* they carry the address of the node at the far end of a radio */
    bool holds_for_next_window; /* an unscheduled talker's frames wait here */
};

/* Why a stream cannot take a route even through an empty network. */
enum route_flaw {
    ROUTE_SOUND,
    ROUTE_UNRELIABLE,   /* no budget meets its reliability */
    ROUTE_OVER_TRANSIT, /* max_transit */
    ROUTE_OVER_LATENCY, /* max_latency */
    /* Devices have a part in the rest. */
    ROUTE_OVER_PERIOD,  /* a hop books its resource for longer than the period */
    ROUTE_OVER_QUEUE,   /* an instance may reach a queue before the one before it has left */
    ROUTE_SELF_OVERLAP, /* two of its own hops meet on one medium or interface */
    ROUTE_PCP_TAKEN,    /* a switch chip keeps its stated PCP for best effort or PTP */
    ROUTE_NO_REWRITE,   /* no node can give it an address for a switch chip, or take that away */
    ROUTE_NO_HOLDER,    /* an unscheduled talker's frames would pass a node that cannot hold them */
    ROUTE_NO_R_TAG,     /* no node can replicate or eliminate its frames */
    ROUTE_MEMBERS_MIX,  /* a switch chip would send one member along the route of another */
};

/* One allocation; free it with free. Each hop comes after those that feed it. */
struct route {
    enum route_flaw flaw;
    uint32_t flawed_hop; /* where a flaw that devices have a part in arises */
    nanos transit; /* from the talker's first bit, or an unscheduled one's sending, to the last
                      arrival */
    nanos min_offset,
        max_offset;       /* the talker offsets, on the tick, that meet the stream's bounds */
    nanos listener_early; /* the most by which frames may reach a listener early */
    uint32_t hop_count;
    uint8_t member_count;
    uint8_t pcps; /* a bit for each PCP that its switch chips allow; 0 if it meets none */
    struct hop hops[];
};

static inline nanos hop_guarded_window(const struct network *network, const struct hop *hop)
{
    return hop->window + 2 * network->guard;
}

/* How long a hop takes its resource. */
static inline nanos hop_extent(const struct hop *hop)
{
    return hop->early + hop->booked;
}

/* The least time from one instance to the next that a hop allows. */
static inline nanos hop_least_period(const struct hop *hop)
{
    return nanos_max(hop_extent(hop),
                     hop->release == RELEASE_AT_ONCE ? 0 : hop->clearance + hop->gate);
}

static inline bool hop_feeds(const struct network *network, const struct hop *before,
                             const struct hop *hop)
{
    return before->members & hop->members &&
           network->ports[before->port].to == network->ports[hop->port].from;
}

/* The hop after `feeder` that also feeds a hop, where members merge; else NONE. */
static inline uint32_t next_feeder(const struct network *network, const struct route *route,
                                   uint32_t hop, uint32_t feeder)
{
    while (route->member_count > 1 && ++feeder < hop)
        if (hop_feeds(network, &route->hops[feeder], &route->hops[hop]))
            return feeder;
    return NONE;
}
