/* Reasons not to believe a measured delay. */
#pragma once

#include "agent/verify/measure/flows.h"
#include "agent/verify/sentences.h"

/* Doubts a result of so many frames if most frames of both captures found no partner, or went the
 * other way. */
void doubt_remnant(const struct pairing *pairing, size_t result_frames, size_t backward_frames,
                   sentences *doubts);

struct capture_clocks {
    nanos resolution, second_offset;
    bool long_delay_is_real; /* the user says that the clocks agree */
};

/* Doubts a flow's delays if two clocks explain them better than a network. */
void doubt_clocks(const struct pairing *pairing, const struct measured_flow *flow,
                  struct capture_clocks facts, sentences *doubts);
