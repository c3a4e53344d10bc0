/* Seeded small networks whose times all lie on a coarse tick, so that brute force can judge them.
 */
#pragma once

#include "compiler/model/solution.h"

/* A mesh of bridges, stations with one or two links, and two wireless stations behind one
 * interface. Gate lists always fit; queues can be scarce. */
struct network *drawn_network(uint64_t seed, uint32_t stream_count);

enum clash {
    NO_CLASH,
    RESOURCE_CLASH, /* or on an interface */
    QUEUE_CLASH,
};

/* The rules of route.h, window by window, between two placements or within one. */
enum clash placements_clash(const struct network *network, uint32_t one, const struct placement *a,
                            uint32_t other, const struct placement *b);

/* Asserts the rules of route.h, and every stream's latency and jitter. */
void assert_solution_valid(const struct network *network, const struct solution *solution);
