/* From a solution to the bundle of each node that sends, forwards or receives a stream. */
#pragma once

#include "compiler/model/compilation.h"
#include "compiler/threads/thread_pool.h"

/* A port whose gate list lets no full-size best-effort frame through. */
struct starved_port {
    uint32_t interface;
    nanos longest_gap, needed_gap;
};

struct gate_facts {
    size_t longest_list; /* entries */
    uint32_t most_classes;
    uint32_t ports_without_margin;       /* software gates that a frame fills to the brim */
    VECTOR(struct starved_port) starved; /* the caller frees its items */
};

/* Adds the bundles to a compilation whose schedule spells out the solution and has its revision,
 * and gives that schedule the compilation's identity. `key` may be NULL. */
MUST_USE bool bundles_build(const struct network *network, const struct solution *solution,
                            const struct signing_key *key, struct thread_pool *pool,
                            struct compilation *compilation, struct gate_facts *facts,
                            struct error *error);
