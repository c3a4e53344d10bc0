/* Whether frames at random times would fit an explanation as well. */
#pragma once

#include "agent/verify/cause/fit.h"

/* What an explanation may choose freely. The more that is, the better random frames fit too. */
enum fit_freedom {
    FIXED_SHIFT,
    ANY_SHIFT,
    ANY_SHIFT_AND_START,
    ANY_DRIFT,
};

/* `inside` is the share of the set that the explanation brings into its windows. */
bool beats_chance(const struct sample_set *set, double inside, enum fit_freedom freedom);

/* The same for trials that each succeed with `chance`, in the best of so many attempts. */
bool trials_beat_chance(int64_t trials, double succeeded, double chance, double attempts);
