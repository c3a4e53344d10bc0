/* The lines of inquiry behind cause.h, in the order in which they are followed. */
#pragma once

#include "agent/verify/cause/cause.h"
#include "agent/verify/cause/fit.h"

enum {
    FEWEST_FRAMES = 4, /* that make a pattern */
    MOST_CAUSES = 8,
};

/* Takes over `finding`. */
struct cause *causes_add(struct causes *causes, enum cause_kind kind, char *finding);

/* Frames are outside their windows. The first two return true if they explain that. */
bool find_rival(const struct inquiry *inquiry, const struct trial *trial, struct causes *causes);
bool find_clock_fault(const struct inquiry *inquiry, const struct trial *trial,
                      struct causes *causes);
void find_stray_flows(const struct inquiry *inquiry, const struct trial *trial,
                      struct causes *causes);

/* Streams lack frames, or best effort does not keep out of their way. */
void find_absences(const struct inquiry *inquiry, struct causes *causes);

/* Whether a stream leaves a de-jitter port as its radio delivers it: early and unevenly. */
bool leaves_unheld(const struct judge *judge, size_t flow);

static inline const char *late_or_early(nanos offset)
{
    return offset < 0 ? "early" : "late";
}
