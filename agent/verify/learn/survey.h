/* Learns the timing of every flow in a capture, in bounded memory. */
#pragma once

#include "agent/verify/capture/flow_table.h"
#include "agent/verify/learn/nominal.h"
#include "agent/verify/learn/tracker.h"

struct learned_flow {
    struct flow_key key;
    int64_t frames;
    uint32_t size, min_size;
    nanos least_gap;
    bool cyclic;
    double confidence; /* that it is cyclic, or else that it is not */

    /* Cyclic flows only. */
    struct nominal_period nominal;
    double clock_error; /* the share by which the measured period is longer */
    bool keeps_phase;   /* against the capture's clock, as far as its length shows */
    nanos phase, jitter;
    int64_t missing_periods;
    uint32_t frames_per_period;
    uint32_t size_count, sizes[MOST_LISTED_SIZES]; /* of a burst of unequal frames; else none */
};

struct learned_flows {
    VECTOR(struct learned_flow) list; /* the cyclic ones first, by period; the others by frames */
    int64_t frames, forgotten_frames, cut_short;
    nanos from, until;
};

struct capture_survey;

struct capture_survey *survey_create(void) NEVER_NULL;
/* `time` is the frame's stamp in TAI. */
void survey_add(struct capture_survey *survey, const struct frame *frame, nanos time);
/* Frees the survey. The caller frees list.items. */
struct learned_flows survey_finish(struct capture_survey *survey, nanos resolution);
