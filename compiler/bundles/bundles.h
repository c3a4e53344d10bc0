/* From a solution to the bundle of each node that sends, forwards or receives a stream. */
#pragma once

#include "compiler/model/compilation.h"
#include "compiler/threads/thread_pool.h"

/* What a port's GCL leaves to best effort. */
struct gated_port {
    uint32_t interface;
    nanos longest_gap, needed_gap; /* the second for a full-size frame */
    nanos longest_closure;         /* UNBOUNDED if its gate never opens */
    nanos ptp_wait;                /* the same, where an opening must fit a PTP frame */
};

struct gate_facts {
    size_t longest_list; /* entries */
    uint32_t most_classes;
    uint32_t ports_without_margin;   /* software gates that a frame fills to the brim */
    VECTOR(struct gated_port) ports; /* the caller frees its items */
};

/* Adds the bundles to a compilation whose schedule spells out the solution and has its revision,
 * and gives that schedule the compilation's identity. `key` may be NULL. */
MUST_USE bool bundles_build(const struct network *network, const struct solution *solution,
                            const struct signing_key *key, struct thread_pool *pool,
                            struct compilation *compilation, struct gate_facts *facts,
                            struct error *error);
