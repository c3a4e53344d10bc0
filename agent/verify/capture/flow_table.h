/* Numbers the flows of a capture from 0, in bounded memory. Callers keep their data by number. */
#pragma once

#include "agent/verify/capture/packet.h"

struct counted_flow {
    struct flow_key key;
    int64_t frames; /* 0 if the number is free */
    int64_t last_seen;
};

/* Start it with only `most` set. */
struct flow_table {
    size_t most;
    VECTOR(struct counted_flow) flows;
    VECTOR(uint32_t) free_numbers;
    uint32_t *slots; /* a flow's number plus 1, or 0 */
    size_t slot_count;
    int64_t frames, forgotten_frames;
};

/*
 * Counts a frame, and returns its flow's number. A full table forgets the half of its flows that
 * have the fewest frames, and uses their numbers again: a flow is new if it has one frame.
 */
uint32_t flow_table_count(struct flow_table *table, const struct flow_key *key);

/* Frees it, and leaves it empty. */
void flow_table_clear(struct flow_table *table);
