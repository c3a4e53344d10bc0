/*
 * Tells which stream of an expectation a frame belongs to. Where the capture has lost the tag or
 * the address, what is left of the header, the size and the time decide.
 */
#pragma once

#include "agent/verify/expect/expectation.h"
#include "agent/verify/expect/stream_index.h"

/* Beside NOT_LISTED and the index of a flow: a stream that crosses the port the other way. */
#define OPPOSITE_STREAM (NOT_LISTED - 1)

struct recogniser {
    const struct expectation *expectation;
    struct stream_index streams;
    struct stream_index addresses; /* without tags */
    bool *seen_whole;              /* for each flow: so its tags are not being stripped */
};

void recogniser_create(struct recogniser *recogniser, const struct expectation *expectation);
void recogniser_free(struct recogniser *recogniser);

/* For a frame that the index does not list: the likeliest flow, or NOT_LISTED. */
uint32_t recogniser_guess(const struct recogniser *recogniser, const struct frame *frame,
                          nanos time);

/* Whether a frame of no stream looks like one that the compiler gave to another bundle. */
bool frame_is_of_other_bundle(const struct frame *frame);
