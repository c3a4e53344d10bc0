/* The finders of causes, in the order in which diagnosis.c asks them. */
#pragma once

#include "agent/verify/cause/cause.h"
#include "agent/verify/cause/significance.h"

enum {
    FEWEST_FRAMES = 4, /* that make a pattern */
    MOST_CAUSES = 8,
};

/* Frames are outside their windows. The first two return true if they explain that. */
bool find_compared_bundle(const struct cause_input *input, const struct sample_set *set,
                          struct causes *causes);
bool find_clock_fault(const struct cause_input *input, const struct sample_set *set,
                      struct causes *causes);
void find_stray_flows(const struct cause_input *input, const struct sample_set *set,
                      struct causes *causes);

/* Streams lack frames, or best effort does not keep out of their way. */
void find_absences(const struct cause_input *input, struct causes *causes);

bool best_effort_in_windows(const struct judge *judge);

/* Whether a stream leaves a de-jitter port as its radio delivers it: early and unevenly. */
bool leaves_unheld(const struct judge *judge, size_t flow);

static inline const char *late_or_early(nanos offset)
{
    return offset < 0 ? "early" : "late";
}
