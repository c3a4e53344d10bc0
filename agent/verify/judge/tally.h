/* What has been seen of one flow since the last report. */
#pragma once

#include "agent/verify/expect/expectation.h"
#include "agent/verify/judge/distribution.h"

struct frame_counts {
    int64_t frames, missing, duplicated, early, late, oversized;
};

/* The part of time for which a capture can be expected to hold every frame. */
struct time_span {
    nanos from, until;
};

/* Start it zeroed. */
struct flow_tally {
    struct occurrence occurrence; /* of the latest frame */
    struct frame_counts counts;
    nanos latest;    /* the time of the latest frame */
    int64_t guessed; /* frames whose header did not name the stream */
    bool untagged;   /* some of them had its address, but not its tag */

    /* Streams: instances `first` to `current` are accounted for, but for what `current` lacks. */
    bool begun, first_settled;
    int64_t first, current;
    uint32_t in_first, in_current; /* the frames that they have */

    struct distribution after_open;
    struct distribution before_close; /* classes only: a stream's windows have one length */
    struct distribution leading;      /* bursts only: after_open of each first frame */
};

/* Adds a frame that lies in or near tally->occurrence. Returns false if that was full already. */
bool tally_add(struct flow_tally *tally, const struct expected_flow *flow, nanos time);

/* Makes it ready to be read, and counts what the windows wholly within a span lack. */
void tally_settle(struct flow_tally *tally, const struct expected_flow *flow,
                  struct time_span span);

/* Forgets the counts and times, but not which instance is due. */
void tally_clear(struct flow_tally *tally);

/* The times of each window's first frame. */
const struct distribution *tally_leading(const struct flow_tally *tally,
                                         const struct expected_flow *flow);

void counts_add(struct frame_counts *sum, const struct frame_counts *counts);
