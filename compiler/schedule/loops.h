/*
 * Control loops: streams that leave only after others have reached their talker.
 *
 * The methods place streams that do not depend on each other. So each loop's time is first shared
 * out among its streams, as bounds that keep their order. Afterwards each loop is made whole, or
 * taken out whole.
 */
#pragma once

#include "compiler/model/schedule.h"
#include "compiler/schedule/scheduler.h"

/* A copy of the network's streams with such bounds, which the caller frees. A loop that `previous`
 * admits gets bounds around its earlier times; `previous` may be NULL. */
struct stream *loops_share_time(const struct network *network, uint32_t paths,
                                const struct schedule *previous) NEVER_NULL;

/* The same where each stream may leave as soon as its inputs can arrive in an empty network. */
struct stream *loops_at_the_earliest(const struct network *network, uint32_t paths) NEVER_NULL;

/* Places anew each loop that lacks a stream, or else removes it. With `tighten` it also tries the
 * whole ones, since their streams wait longer than they need. Appends the streams that it changed.
 */
void loops_settle(const struct network *network, uint32_t paths, bool tighten,
                  struct solution *solution, index_list *changed);
