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

    /* BY_SEQUENCE_NUMBER: the frames of the instances from `current` on, by instance modulo the
     * size. */
    uint32_t *in_flight;
    int64_t in_flight_size;
    nanos first_time;
    /* BY_RATE: the end of the time that earlier reports have covered. */
    nanos reported_until;

    /* How often the gap between two faulty frames was like the gap before it. */
    nanos last_fault, last_gap;
    int64_t fault_gaps, steady_gaps;

    struct distribution after_open;
    struct distribution before_close; /* classes only: a stream's windows have one length */
    struct distribution leading;      /* bursts only: after_open of each first frame */
};

/* Adds a frame that lies in or near tally->occurrence. Returns false if that was full already. */
bool tally_add(struct flow_tally *tally, const struct expected_flow *flow, nanos time);

void tally_add_fault(struct flow_tally *tally);

/* Makes it ready to be read, and counts what the windows wholly within a span lack. Those within
 * `edge` of its ends are left out. */
void tally_settle(struct flow_tally *tally, const struct expected_flow *flow,
                  struct time_span watched, nanos edge);

/* Forgets the counts and times, but not which instance is due. */
void tally_clear(struct flow_tally *tally);
void tally_free(struct flow_tally *tally);

/* The times of each window's first frame. */
const struct distribution *tally_leading(const struct flow_tally *tally,
                                         const struct expected_flow *flow);

void counts_add(struct frame_counts *sum, const struct frame_counts *counts);
