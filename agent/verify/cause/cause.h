/* Names the usual faults in what a judge has seen. Only mixed clocks change the verdict. */
#pragma once

#include "agent/verify/judge/judge.h"

enum cause_kind {
    CAUSE_UTC_TAI,
    CAUSE_PHASE_ERROR,
    CAUSE_DRIFT,
    CAUSE_GATES_FROZEN,
    CAUSE_GATES_ABSENT,
    CAUSE_TALKER,
    CAUSE_OTHER_SCHEDULE,
    CAUSE_MIXED_CLOCKS,
    CAUSE_RADIO,
};

struct cause {
    enum cause_kind kind;
    char *finding;
    const char *stream; /* NULL if it concerns the whole port */
    nanos offset;       /* how late the frames are; 0 if that is not the point */
    int64_t drift_ppb;
};

struct causes {
    VECTOR(struct cause) list;
};

struct inquiry {
    const struct judge *judge; /* settled */
    struct span span;
    nanos tai_offset;
    bool losses_are_real;            /* the capture dropped nothing itself */
    const struct expectation *rival; /* what another bundle expects, or NULL */
};

/* This one is asked of every capture, since it can hide behind frames that all seem in time. */
bool find_mixed_clocks(const struct inquiry *inquiry, struct causes *causes);
void find_causes(const struct inquiry *inquiry, struct causes *causes);
void causes_free(struct causes *causes);

const char *cause_name(enum cause_kind kind);
const char *cause_mend(enum cause_kind kind);
