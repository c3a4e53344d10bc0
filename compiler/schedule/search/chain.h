/*
 * An ejection chain: force a rejected stream in where it displaces least, find new places for the
 * displaced, and force in those that find none. It runs on a draft and changes nothing of the
 * search, so chains can run side by side, and what one finds depends only on its task.
 */
#pragma once

#include "compiler/schedule/search/change.h"

enum manner {
    /* Proposes the state in which it ends, however bad. Streams that have often missed weigh more.
     */
    WALK,
    /* Weighs like a walk, but proposes the best state that it saw. */
    CLIMB,
    /* A climb for when some streams must stay out. It displaces lower ranks, and prefers to leave
     * out the streams that take the most room, which are just those that a walk settles first. */
    TRIAGE,
};

struct chain_task {
    uint32_t stream;
    uint64_t seed;
    uint64_t work; /* it gives up after this much */
    enum manner manner;
};

struct routed_stream {
    uint32_t stream;
    struct candidates candidates;
};

/* Start it zeroed. The vectors are reused. */
struct chain_result {
    change_list changes;
    index_list missed;                   /* a stream for each time that it found no room */
    VECTOR(struct routed_stream) routed; /* those whose candidates it had to find */
    uint64_t work;
};

/* The scratch memory of one thread. */
struct chain;

struct chain *chain_create(const struct search *search, struct pathfinder *finder) NEVER_NULL;
void chain_free(struct chain *chain);

/* The proposal must have no changes and no routed streams. */
void chain_run(struct chain *chain, const struct chain_task *task, struct chain_result *proposal);
