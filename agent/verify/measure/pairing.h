/* Finds the same frames in two captures, by their content. */
#pragma once

#include "agent/verify/capture/capture.h"
#include "proto/base/memory.h"
#include "proto/bundle/bundle.h"

/* What the frames of one flow have in common. */
struct kind {
    uint8_t destination[MAC_BYTES]; /* zeros where the capture leaves it out */
    uint16_t tag, ethertype;
};

struct pair {
    struct kind kind;
    uint32_t size;
    nanos sent, received;
};

/* The owner frees both vectors' items, after a failure too. */
struct pairing {
    VECTOR(struct pair) pairs; /* by kind */
    /* Sent while the second capture ran, but not in it. */
    VECTOR(struct kind) lost;
    int64_t look_alikes; /* pairs that only their times tell from others */
    bool swapped;        /* the capture that was given second is the earlier one */
};

/* Reads both captures to their ends. `second_offset` is added to the second one's stamps. */
MUST_USE bool pair_frames(struct capture *first, struct capture *second, nanos second_offset,
                          struct pairing *pairing, struct error *error);

/* Of two kinds, or of two pairs, which begin with theirs. */
int kind_compare(const void *a, const void *b);
