/* What the stages of one search share. */
#pragma once

#include "compiler/schedule/deadline.h"
#include "compiler/schedule/search.h"
#include "compiler/threads/thread_pool.h"

/* The routes among which a stream may choose. */
struct candidates {
    struct routes routes; /* only sound ones */
    bool known;           /* else they are not found yet; only admitted streams can be so */
    bool all_there_are;
    bool lost_route; /* one is missing from the list only for a queue or a gate */
};

/* A stream, as the search sees it. */
struct entry {
    struct candidates candidates;
    bool movable;        /* it is one of the streams to place */
    bool may_roam;       /* it may take routes beyond its candidates */
    int32_t rank;        /* its priority, or 0 if only the count matters */
    uint64_t burden;     /* what its shortest route books in all, in millionths of a resource */
    uint32_t difficulty; /* how little choice of offsets that route leaves it; see search_assess */
    uint32_t misses;     /* how often it has found no room; others then give way to it */
};

enum {
    MOST_DIFFICULTY = 64
};

/* What each miss adds to a stream's weight. */
static inline uint32_t miss_weight(const struct entry *entry)
{
    return 2 + entry->difficulty;
}

struct search {
    const struct network *network;
    const struct scheduler_options *options;
    const struct search_request *request;
    struct deadline deadline;
    struct random random;
    bool may_wait; /* in the stage at hand */

    struct thread_pool *pool;
    struct pathfinder **finders; /* for each member of the pool; all NULL if routes are given */
    uint32_t thread_pool_size;

    struct entry *entries; /* for each stream of the network */
    /* How much it hurts to displace each; 0 if it is fixed. Apart from the entries, since the
     * innermost loop reads them. */
    uint64_t *weights;
    index_list streams; /* the movable ones, in the order of the first fit */

    bool all_routed;
    index_list doomed; /* see bound.h */
    uint64_t work;     /* spent on chains */

    /* These agree, and are always valid. */
    struct reservation_table *table;
    struct solution *solution;
    uint32_t fixed, admitted; /* the fixed streams count as admitted */
};

static inline bool search_has(const struct search *search, uint32_t stream)
{
    return search->solution->placements[stream].route != NULL;
}

/* Changes nothing. `finder` is that of the calling thread. */
struct candidates search_candidates(const struct search *search, struct pathfinder *finder,
                                    uint32_t index);

/* A stream's candidates, which it finds and keeps if they are not known. */
const struct routes *search_route(const struct search *search, uint32_t stream);

/* The same for all streams, on all threads. */
void search_route_all(const struct search *search);

static inline bool entry_may_roam(const struct entry *entry, const struct candidates *candidates)
{
    return entry->may_roam && !candidates->all_there_are;
}

/* Up to `k` candidates, as the request gives them or else the shortest. */
struct routes search_find_routes(const struct search *search, struct pathfinder *finder,
                                 uint32_t stream, uint32_t k);

/* Sets a stream's burden, difficulty and first weight by its shortest route. */
void search_assess(const struct search *search, uint32_t stream, const struct route *route);

/* Replaces the list by the movable streams that are not admitted, and routes those. */
void search_list_rejected(const struct search *search, index_list *rejected);

/* Above 0 if the streams `a` are worth more than `b` by the objective; 0 if as much. */
int compare_worth(const struct search *search, const index_list *a, const index_list *b);

/* First-fits a stream on a copy of the first route that has room. Else leaves `placement` empty. */
bool fit_on_any(const struct search *search, struct reservation_table *table, uint32_t stream,
                const struct routes *routes, struct placement *placement);

void search_report_progress(const struct search *search, const char *stage);
