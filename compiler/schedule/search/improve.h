/*
 * Rounds of ejection chains. The chains of a round run side by side, all from the same schedule,
 * and their results are adopted in a fixed order. So threads change nothing but the time.
 */
#pragma once

#include "compiler/schedule/search/state.h"

/* In steps of work. */
struct effort {
    uint64_t most;
    uint64_t most_if_far; /* while so many streams are rejected that all will never be admitted */
    uint64_t patience;    /* since the last gain */
};

/* Until the effort is spent, the deadline passes, or the rejected are worth as little as `doomed`.
 */
void search_improve(struct search *search, const index_list *doomed, struct effort effort);
