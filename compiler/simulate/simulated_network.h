/* The network as its bundles set it up: where a frame goes from each port. */
#pragma once

#include "compiler/model/compilation.h"
#include "compiler/simulate/port.h"

/* One stream on one link. */
struct leg {
    uint32_t port;
    uint32_t first_stage, stage_count; /* where the far node may send it on */
    uint32_t ingresses;                /* by which the far node expects it: a bit for each */
    uint32_t listener;                 /* the far node's place among its listeners, or NONE */
    nanos arrival;                     /* the scheduled one, from the start of the window */
    /* A radio takes the frames of an instance one after the other. */
    uint64_t radio_flight;
    nanos radio_free_at;
};

/* How a port decides when a stream's frame may leave. */
enum stage_kind {
    STAGE_POLICED,  /* by the time of its arrival, and then by its gate */
    STAGE_TIMED,    /* likewise, but it is held to its own start */
    STAGE_NUMBERED, /* the same, and its R-TAG tells the instance */
    STAGE_HOLDING,  /* for the next window, since its talker is not scheduled */
    STAGE_OPEN,     /* by its gate alone: a switch chip, or a node without an agent */
};

/* One stream at one egress port. */
struct stage {
    struct policer policer;
    struct simulated_queue *queue;
    const nanos *sending; /* of each frame, and then of one with the stream's min_size */
    nanos header;         /* after which a cut-through node has a frame here; else 0 */
    nanos last_reached;   /* a bridge keeps a stream's frames in order */
    nanos window, early;
    nanos *port_free_at; /* where several classes can be open at once; else NULL */
    enum stage_kind kind;
    uint32_t stream, node;
    uint32_t fed_by;      /* as in the bundle */
    uint32_t elimination; /* its place among the stream's points of elimination, or NONE */
    struct leg *legs;
    uint32_t leg_count;
    const struct stage *onward; /* where its frames most likely go next; only for prefetching */
};

struct simulated_stream {
    uint32_t first_stage, stage_count; /* at its talker; none if nothing sends it */
    uint32_t eliminations;             /* 0 unless it is redundant; the listeners are the first */
};

struct simulated_network {
    VECTOR(struct stage) stages;
    struct simulated_stream *streams;
    struct arena arena;
};

/* Nodes without an agent do what the schedule expects of them. A bundle that is damaged or not of
 * this network is bad input. Free the simulated network in any case. */
MUST_USE bool simulated_network_build(struct simulated_network *simulated,
                                      const struct network *network,
                                      const struct compilation *compilation, struct error *error);
void simulated_network_free(struct simulated_network *simulated);
