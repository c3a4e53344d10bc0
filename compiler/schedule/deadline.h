/* When a method must return what it has: at the time limit, or on an interrupt. */
#pragma once

#include "compiler/schedule/scheduler.h"

struct deadline {
    nanos at; /* on CLOCK_MONOTONIC; UNBOUNDED without a time limit */
    const atomic_bool *interrupted;
};

/* The time limit counts from now. */
static inline struct deadline deadline_start(const struct scheduler_options *options)
{
    nanos at = options->time_limit ? clock_now(CLOCK_MONOTONIC) + options->time_limit : UNBOUNDED;
    return (struct deadline){at, options->interrupted};
}

static inline bool deadline_interrupted(const struct deadline *deadline)
{
    return deadline->interrupted && atomic_load(deadline->interrupted);
}

static inline bool deadline_passed(const struct deadline *deadline)
{
    return deadline_interrupted(deadline) ||
           (deadline->at != UNBOUNDED && clock_now(CLOCK_MONOTONIC) >= deadline->at);
}

/* Why a method that is not complete has stopped. */
static inline enum stop_cause deadline_cause(const struct deadline *deadline)
{
    if (deadline_interrupted(deadline))
        return STOPPED_BY_INTERRUPT;
    return deadline_passed(deadline) ? STOPPED_BY_TIME_LIMIT : STOPPED_BY_WORK;
}
