/* The network as its bundles set it up: where a frame goes from each port. */
#pragma once

#include "compiler/model/compilation.h"
#include "compiler/simulate/port.h"

/* One stream on one link. */
struct leg {
    uint32_t port;
    uint32_t first_stage, stage_count; /* where the far node sends it on */
    bool delivers;                     /* the far node is one of its listeners */
    nanos arrival;                     /* the scheduled one, from the talker's start */
    /* A radio sends the frames of an instance one after the other. */
    uint64_t radio_flight;
    nanos radio_free_at;
};

/* One stream at one egress port. */
struct stage {
    struct policer policer;
    struct queue *queue;
    const nanos *sending; /* of each frame */
    nanos header;         /* after which a cut-through node has a frame here; else 0 */
    nanos last_reached;   /* a bridge keeps a stream's frames in order */
    nanos window;
    uint32_t stream, node;
    struct leg *legs;
    uint32_t leg_count;
    const struct stage *onward; /* where its frames most likely go next; only for prefetching */
};

struct simulated_network {
    VECTOR(struct stage) stages;
    uint32_t *talker_stages; /* for each stream; NONE if no bundle sends it */
    struct arena arena;
};

/* A bundle that is damaged or not of this network is bad input. Free the simulated network in any
 * case. */
MUST_USE bool simulated_network_build(struct simulated_network *simulated,
                                      const struct network *network,
                                      const struct compilation *compilation, struct error *error);
void simulated_network_free(struct simulated_network *simulated);
