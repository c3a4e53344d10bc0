/* Judges frames one by one against an expectation, in memory that does not grow with them. */
#pragma once

#include "agent/verify/capture/flow_table.h"
#include "agent/verify/judge/evidence.h"
#include "agent/verify/judge/recognise.h"
#include "agent/verify/judge/sources.h"
#include "agent/verify/judge/tally.h"

enum {
    MOST_FINDINGS = 20
};

enum frame_fault_kind {
    FAULT_EARLY,
    FAULT_LATE,
    FAULT_GATE_SHUT, /* its class never opens */
    FAULT_DUPLICATED,
    FAULT_OVERSIZED,
    FAULT_FOREIGN,
};

struct frame_fault {
    int64_t frame;
    uint32_t flow; /* NOT_LISTED for a foreign frame */
    enum frame_fault_kind fault;
    nanos time;
    nanos miss; /* how far outside the window and its guard */
};

/* All since the last report. */
struct judge_totals {
    struct frame_counts flows; /* summed by judge_settle */
    int64_t best_effort;       /* of no stream */
    int64_t foreign;           /* those of them that lie in a stream's window */
    int64_t surely_foreign;    /* and that are known to go the same way */
    int64_t of_other_bundles, cut_short;
    nanos latest_best_effort;
    bool only_violations; /* among the findings, which are full */
    size_t finding_count;
    struct frame_fault findings[MOST_FINDINGS];
};

/* Read-only outside judge.c. */
struct judge {
    const struct expectation *expectation;
    nanos slack; /* a frame may be this far outside its window */
    struct recogniser recogniser;
    struct flow_tally *tallies; /* one for each flow */
    struct occurrence reserved;
    bool begun;
    nanos previous;
    struct judge_totals totals;
    struct flow_table other_flows; /* the frames of no stream */
    struct source_table sources;   /* only without a bundle */
    struct evidence evidence;
};

/* A frame is outside if it misses its window and the guard by the tolerance or more. */
struct judge *judge_create(const struct expectation *expectation, nanos tolerance) NEVER_NULL;
void judge_free(struct judge *judge);

/* `time` is the frame's stamp in TAI. Returns true if something is wrong with the frame. */
bool judge_frame(struct judge *judge, const struct frame *frame, nanos time);

/* Counts what is missing from a span that was watched throughout, and adds up the totals. */
void judge_settle(struct judge *judge, struct time_span watched);
/* Begins the next report's counts. */
void judge_clear(struct judge *judge);
