/* Holds measured frames against what a bundle promises of their stream. */
#pragma once

#include "agent/verify/measure/flows.h"

/* From the talker's port to the listener's. */
struct latency_check {
    nanos latency, transit; /* the worst */
    int64_t over;           /* frames beyond either bound by more than the guard */
};

struct latency_check check_latency(const struct bundle *listener, const struct measured_flow *flow,
                                   nanos tai_offset, nanos resolution);

/* From one end of a radio link to the other. */
struct radio_check {
    nanos least, upper; /* as compiled */
    int64_t faster, slower;
};

/* The radio by which a stream comes in or else leaves, or NULL. */
const Gatewright__Link *stream_radio(const Gatewright__Stream *stream);

struct radio_check check_radio(const struct measured_flow *flow, nanos resolution);
