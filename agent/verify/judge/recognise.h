/*
 * Tells which flow of an expectation a frame belongs to. Where the capture has lost the tag or
 * the address, what is left of the header, the size and the time decide.
 */
#pragma once

#include "agent/verify/expect/expectation.h"
#include "agent/verify/expect/stream_index.h"

/* Beside NOT_LISTED and the index of a flow. */
#define OPPOSITE_STREAM (NOT_LISTED - 1) /* it crosses the port the other way */
#define FIELDS_HIDDEN (NOT_LISTED - 2)   /* the snap length hides what would tell */

/* Candidates are the expectation's flows, and after them its opposite streams. */
struct recogniser {
    const struct expectation *expectation;
    struct stream_index streams;   /* the first candidate with an address and tag */
    struct stream_index addresses; /* without tags */
    struct candidate {
        const struct stream_identity *identity;
        uint32_t next;   /* with the same address and tag */
        bool certain;    /* they alone identify this flow */
        bool seen_whole; /* so its tags are not being stripped */
    } * candidates;
};

void recogniser_create(struct recogniser *recogniser, const struct expectation *expectation);
void recogniser_free(struct recogniser *recogniser);

/* Chooses among a candidate and those after it, by the further fields and then by the time. */
uint32_t recogniser_choose(const struct recogniser *recogniser, uint32_t first,
                           const struct frame *frame, nanos time);

static inline uint32_t recogniser_find(const struct recogniser *recogniser,
                                       const struct frame *frame, nanos time)
{
    uint32_t first = stream_index_find(&recogniser->streams, frame);
    if (first == NOT_LISTED || recogniser->candidates[first].certain)
        return first;
    return recogniser_choose(recogniser, first, frame, time);
}

/* For a frame that was not found: the likeliest flow, or NOT_LISTED. */
uint32_t recogniser_guess(const struct recogniser *recogniser, const struct frame *frame,
                          nanos time);

/* Whether a frame of no stream looks like one that the compiler gave to another bundle. */
bool frame_is_of_other_bundle(const struct frame *frame);
