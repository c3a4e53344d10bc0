/* Finds the same frames in two captures, by their content. */
#pragma once

#include "agent/verify/capture/capture.h"
#include "agent/verify/capture/flow_table.h"

struct pair {
    uint32_t sent_flow, received_flow; /* numbers in each side's table */
    uint32_t size;
    nanos sent, received;
};

/* One of the two captures. */
struct pairing_side {
    const struct capture *capture;
    struct flow_table table;
    struct flow_counts {
        int64_t paired;
        int64_t missed; /* without a partner, although the other capture ran at the time */
    } * counts;         /* for each flow */
};

struct pairing {
    struct pairing_side from, to;
    VECTOR(struct pair) pairs; /* by sent_flow, then by time */
    int64_t look_alikes;       /* pairs that only their times tell from others */
    int64_t changed;           /* pairs whose headers differ */
    int64_t hops_undone;       /* pairs whose TTL is higher at their end */
    bool swapped;              /* the capture that was given second is the earlier one */
};

/* Reads both captures to their ends. `second_offset` is added to the second one's stamps. */
MUST_USE bool pair_frames(struct capture *first, struct capture *second, nanos second_offset,
                          struct pairing *pairing, struct error *error);
/* After a failure too. */
void pairing_free(struct pairing *pairing);
