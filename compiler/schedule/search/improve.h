/*
 * Rounds of ejection chains. The chains of a round run side by side, all from the same schedule,
 * and their results are adopted in a fixed order. So threads change nothing but the time.
 */
#pragma once

#include "compiler/schedule/search/chain.h"

/* In steps of work. */
struct effort {
    uint64_t until;    /* the search's work, all stages together */
    uint64_t patience; /* since the last gain */
};

/* Ends once the rejected streams are worth as little as the doomed, the effort is spent or the
 * deadline passes. Never leaves a worse schedule, and returns whether it is better. */
bool search_improve(struct search *search, enum manner manner, struct effort effort);
