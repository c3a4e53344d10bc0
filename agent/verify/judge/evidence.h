/* What is kept of any number of frames, in fixed memory, to find the cause of a failure from. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "proto/base/nanos.h"

enum {
    MOST_SAMPLES = 4096
};

struct frame_sample {
    nanos time;
    uint32_t flow;
};

/* Start it zeroed. */
struct evidence {
    /* Frames spread evenly over the capture, in its order. */
    size_t sample_count;
    struct frame_sample samples[MOST_SAMPLES];
    uint64_t thinning, skip, random;

    /* The longest steps from one stamp to the next, and the frames that made them. */
    nanos step_ahead, step_back;
    int64_t frame_ahead, frame_back;
    bool flow_stepped_back;
};

/* No reordering in a host comes near this. */
#define CLOCK_STEP (10 * MILLISECOND)

void evidence_keep(struct evidence *evidence, struct frame_sample sample);

static inline void evidence_offer(struct evidence *evidence, struct frame_sample sample)
{
    if (evidence->skip)
        evidence->skip--;
    else
        evidence_keep(evidence, sample);
}

static inline void evidence_step(struct evidence *evidence, nanos step, int64_t frame)
{
    if (step > evidence->step_ahead) {
        evidence->step_ahead = step;
        evidence->frame_ahead = frame;
    } else if (-step > evidence->step_back) {
        evidence->step_back = -step;
        evidence->frame_back = frame;
    }
}
