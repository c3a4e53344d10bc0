/* Scheduling around the streams that run under an earlier schedule (docs/changing.md). */
#pragma once

#include "compiler/model/schedule.h"
#include "compiler/schedule/scheduler.h"
#include "proto/base/writer.h"

/* Why a running stream does not keep its path, windows and queues. */
enum upset {
    UPSET_NONE,
    UPSET_LINK_GONE,
    UPSET_ROUTE,  /* the path no longer serves the stream */
    UPSET_TIMING, /* its period or windows are different now */
    UPSET_BOUNDS, /* its times no longer meet its demands, or the tick */
    UPSET_CYCLE,  /* its times do not repeat within the new cycle */
    UPSET_CLASH,  /* with another running stream, as after a new guard or medium */
    UPSET_QUEUE,  /* its queue is gone or no longer free */
    UPSET_GATES,  /* a gate list would no longer fit */
    UPSET_IN_WAY, /* it was moved to make room */
    UPSET_LOOP,   /* another stream of its loop is new, or had to move */
};

struct disturbance {
    uint32_t stream;
    enum upset upset;
    char *reason;
    bool dropped; /* it found no new place */
};

/* Start it zeroed. */
struct disturbances {
    uint32_t kept;
    VECTOR(struct disturbance) list; /* in the network's order */
};

struct previous {
    const struct schedule *schedule;
    bool move_running;
    /* A link has failed. Streams are moved lowest priority first, one is dropped to save one of a
     * higher priority, and none is admitted that was not running. */
    bool fallback;
};

/*
 * In place of scheduler_run, with an empty solution. Running streams stay where they are if they
 * can; those that cannot are placed before any new stream. Free the disturbances in any case.
 */
MUST_USE bool incremental_run(const struct network *network,
                              const struct scheduler_options *options, struct previous previous,
                              struct solution *solution, struct scheduler_report *report,
                              struct disturbances *disturbances, struct error *error);

/* Writes an object with `kept` and the table `disturbed`. */
void disturbances_write(struct writer *writer, const char *key, const struct network *network,
                        const struct disturbances *disturbances);
void disturbances_free(struct disturbances *disturbances);
