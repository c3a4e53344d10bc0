/*
 * The one model of a link. It tells how long a frame occupies the port from how long it then takes
 * to arrive. Only check/ has equations of its own.
 */
#pragma once

#include "compiler/model/network.h"

/* One frame on one port. */
struct crossing {
    nanos sending;   /* at the wire's rate or the radio's capacity; 0 on a radio without one */
    nanos least;     /* the delay after that: propagation and processing, or a radio's least */
    nanos deviation; /* by how much more a radio may delay it */
};

struct crossing link_crossing(const struct network *network, const struct port *port,
                              uint32_t size);

/* Whether a frame occupies the port during its delay too, so that the delays of a burst add up. */
static inline bool link_is_serial(const struct network *network, const struct port *port)
{
    return port->radio ? !port->radio->capacity_bps : !network->wire_occupancy;
}

/* Walks over the frames of one window. Start it with only the first three fields set. */
struct burst {
    const struct network *network;
    const struct port *port;
    nanos budget;

    nanos least;     /* T(i) on a serial link, else S(i) */
    nanos deviation; /* D(i) on a serial link, else the largest of one frame */
    nanos arrived;   /* A(i) */
    nanos cleared;   /* when the port can begin the next frame */
};

void burst_add(struct burst *burst, uint32_t size);

/* After all of a stream's frames. */
struct burst burst_of(const struct network *network, const struct stream *stream, uint32_t port,
                      nanos budget);

/* The time until a cut-through node can forward, or 0 if it has to store the frame. */
nanos link_header_time(const struct network *network, const struct port *in,
                       const struct port *out);
