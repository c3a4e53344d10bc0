/* What a stretch of capture says: pass or not, why it may prove nothing, and what to fix. */
#pragma once

#include "agent/verify/capture/capture.h"
#include "agent/verify/cause/diagnosis.h"

enum verdict_outcome {
    OUTCOME_PASS,
    OUTCOME_FAIL,
    OUTCOME_INCONCLUSIVE,
};

/* How the stamps were brought to TAI. */
enum offset_source {
    OFFSET_GIVEN,
    OFFSET_ASSUMED,
    OFFSET_KERNEL,
    OFFSET_CARD,
};

/* All that one report is about. */
struct observation {
    const struct judge *judge; /* settled */
    const struct capture *capture;
    const char *interface; /* or NULL */
    struct time_span span;
    int64_t frames, dropped;
    int64_t passed_over; /* frames of the other direction or of other interfaces */
    bool wrong_way;      /* all frames went the other way, and were judged for want of others */
    bool several_interfaces;
    bool falls_short;   /* the file's frames do not reach over all the time that was asked for */
    bool quiet_is_fine; /* earlier intervals had frames, and none is missing from this one */
    nanos tai_offset, phase, tolerance;
    enum offset_source offset_source;
    const struct expectation *compared; /* what another bundle expects, or NULL */
};

struct verdict {
    enum verdict_outcome outcome;
    sentences doubts; /* why the capture cannot support a verdict */
    sentences notes;
    struct causes causes;
    near_misses near_misses;
};

struct verdict verdict_reach(const struct observation *observation);
void verdict_free(struct verdict *verdict);
