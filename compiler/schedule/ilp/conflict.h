/* The ordering constraints: two departures, or one and a fixed block, that must keep apart. */
#pragma once

#include "compiler/schedule/ilp/problem.h"

/* In place of a path: whichever the request takes. */
#define ANY_PATH (NONE - 1)

struct departure_variable {
    uint32_t request, path, index;
};

/* While both requests take these paths, b's offset less a's must not lie in `forbidden`. */
struct conflict {
    struct departure_variable
        a; /* for a fixed block its request is NONE, and its offset counts as 0 */
    struct departure_variable b;
    struct tick_span forbidden;
};

typedef VECTOR(struct conflict) conflict_list;

/* A prepared request on one of its paths. */
struct contender {
    uint32_t request, path;
    const ticks *offsets; /* only conflicts that these violate are wanted; NULL wants all */
};

/*
 * Appends the conflicts that two requests violate, or one with itself. It prefers those that hold
 * on any path, which spare the solver from ordering the same windows again for each choice of
 * paths.
 */
void conflicts_violated(const struct problem *problem, struct contender a, struct contender b,
                        conflict_list *conflicts);

/* Appends the conflicts with fixed blocks: of a departure that runs into one, all it has. */
void conflicts_with_blocks(const struct problem *problem, struct contender contender,
                           conflict_list *conflicts);

/* Every conflict of some prepared requests. It gives up once it has more than `limit`. */
conflict_list conflicts_all(const struct problem *problem, const index_list *requests,
                            size_t limit);

/* The earliest and the latest offset that a departure can have. */
struct tick_span departure_range(const struct problem *problem,
                                 struct departure_variable departure);
