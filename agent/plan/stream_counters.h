/* What a datapath is told of a changeover, and what it counts. The filter includes this too. */
#pragma once

#include <stdint.h>

/* All 0 is the steady state. They are on CLOCK_TAI. */
struct rule_times {
    int64_t old_until;  /* old rules serve windows that start before this, and forward until then */
    int64_t new_from;   /* new rules serve windows that start at or after this */
    int64_t settled_at; /* old rules no longer police */
    int64_t held_until; /* frames that come before this are held by stamps as well as by gates */
    int64_t best_effort_blocked_until;
};

enum counter {
    COUNT_PASSED,
    COUNT_OFF_TIME,   /* too early or too late for a window */
    COUNT_SURPLUS,    /* its instance already had all its frames */
    COUNT_OVERSIZE,   /* larger than the stream's largest frame */
    COUNT_MISROUTED,  /* it entered by another port than the stream does */
    COUNT_ELIMINATED, /* another member's copy had passed, which is no fault */
    COUNTER_COUNT,
};

/* The frames of one stretch of time. Stretches begin at the multiples of their length. */
struct recent_counts {
    int64_t stretch; /* its number */
    int64_t first_seen;
    uint32_t frames[COUNTER_COUNT];
};

struct stream_counters {
    uint64_t frames[COUNTER_COUNT];
    int64_t stretch_length;
    int64_t last_seen, last_dropped; /* on CLOCK_TAI; 0 for never */
    struct recent_counts recent[2];  /* the latest stretch that had frames, and the one before */
};
