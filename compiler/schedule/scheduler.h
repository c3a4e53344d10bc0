/* The three scheduling methods, behind one interface. */
#pragma once

#include <stdatomic.h>

#include "compiler/model/solution.h"
#include "proto/base/error.h"

enum method {
    METHOD_SEARCH,
    METHOD_BATCH,
    METHOD_EXACT,
};

enum objective {
    OBJECTIVE_PRIORITY,
    OBJECTIVE_COUNT,
};

struct scheduler_options {
    enum method method;
    enum objective objective;
    uint32_t paths;     /* k */
    bool further_paths; /* search may look beyond the k shortest */
    uint32_t batch_size;
    bool warm_start;
    bool no_compaction;  /* batch leaves each batch where the solver put it, as in the paper */
    const char *lp_path; /* where to write the exact program, or NULL */
    nanos time_limit;    /* 0 if the user set none */
    uint32_t effort;     /* multiplies the work that search does; 0 is as 1 */
    uint64_t seed;
    uint32_t threads; /* at least 1; never changes the result */
    /* Once this is set, a method returns its best solution so far. May be NULL. */
    const atomic_bool *interrupted;
    /* Cheap, so call it often, from the calling thread only. May be NULL. */
    void (*progress)(void *context, const char *stage, uint32_t admitted);
    void *progress_context;
};

enum stop_cause {
    STOPPED_COMPLETE, /* all is admitted, or a bound shows that nothing more can be */
    STOPPED_BY_WORK,  /* the method did all the work that it does */
    STOPPED_BY_TIME_LIMIT,
    STOPPED_BY_INTERRUPT,
};

struct scheduler_report {
    enum stop_cause stopped;
    /* The rest is for batch and exact. */
    bool solver_decided;     /* the result is the solver's, not the start solution */
    uint32_t start_admitted; /* by the start solutions alone */
    uint32_t bound;          /* no better solution admits more; for batch, summed over batches */
};

/* Streams that the solution already has stay as they are; the method places the others. */
MUST_USE bool scheduler_run(const struct network *network, const struct scheduler_options *options,
                            struct solution *solution, struct scheduler_report *report,
                            struct error *error);
