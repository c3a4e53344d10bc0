/* The usual causes of a failed verification, each with its fix. */
#pragma once

#include "agent/verify/cause/near_misses.h"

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
    CAUSE_IDENTITY,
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

struct cause_input {
    const struct judge *judge; /* settled */
    struct time_span span;
    nanos tai_offset;
    bool losses_are_real;               /* the capture dropped nothing itself */
    const struct expectation *compared; /* what another bundle expects, or NULL */
    const near_misses *near_misses;
};

/* Takes over `finding`. */
struct cause *causes_add(struct causes *causes, enum cause_kind kind, char *finding);
void causes_free(struct causes *causes);

const char *cause_name(enum cause_kind kind);
const char *cause_fix(enum cause_kind kind);
