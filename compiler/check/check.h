/*
 * Judges a finished schedule and its bundles against the network. It works from the equations of
 * docs/model.md and shares no logic with routing, schedule or gcl, so that it finds their faults.
 */
#pragma once

#include "compiler/check/findings.h"
#include "compiler/model/compilation.h"
#include "compiler/threads/thread_pool.h"

/* The bundles are judged once the schedule is right, and only if the compilation has any.
 * `pool` may be NULL. */
void check_compilation(const struct network *network, const struct compilation *compilation,
                       struct thread_pool *pool, struct findings *findings);

/* For commands that build on an output folder: a violation is bad input, and the first is named. */
MUST_USE bool check_passes(const struct network *network, const struct compilation *compilation,
                           struct thread_pool *pool, struct error *error);
