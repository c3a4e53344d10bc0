/* Finds the shift, or the steady drift, under which sampled frames would keep their windows. */
#pragma once

#include "agent/verify/judge/judge.h"

/* An explanation must account for this share of the frames. */
#define EXPLAINED 0.98

/* No oscillator is this far off; the limit also keeps all products in range. */
#define FASTEST_DRIFT 0.01

/* Samples by rising time, and the windows that they should keep. */
struct sample_set {
    const struct expectation *expectation;
    nanos slack;
    const struct frame_sample *samples;
    size_t count;
};

/* Frames are taken to be `offset` late at the first sample, and `rate` more with each ns. */
struct skew {
    nanos offset;
    double rate;
};

struct phase_fit {
    nanos offset;      /* puts the earliest frame at the start of its window */
    nanos least, most; /* all offsets between these do as well */
    double share;      /* of the samples that are then inside */
};

bool sample_is_inside(const struct sample_set *set, size_t index, nanos offset);
double share_inside(const struct sample_set *set, struct skew skew);

/* The least mean distance between the windows of a flow. */
nanos shortest_spacing(const struct sample_set *set);

/* The samples of one flow. `buffer` must hold as many as the whole set. */
struct sample_set samples_of_flow(const struct sample_set *set, uint32_t flow,
                                  struct frame_sample *buffer);

/* Of equally good offsets, the smallest. */
struct phase_fit fit_phase(const struct sample_set *set);

/* False unless a drift explains the set, and both its halves drift alike. */
bool fit_drift(const struct sample_set *set, struct skew *skew);
