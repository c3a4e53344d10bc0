/* What no schedule can admit. */
#pragma once

#include "compiler/schedule/search/state.h"

/* Flags for bound_doomed. */
enum {
    BOUND_BY_RANK = 1,       /* else all streams are worth the same */
    BOUND_IDEAL_DEVICES = 2, /* see network_with_ideal_devices */
};

/*
 * Every schedule rejects streams that are worth at least as much as these, so one that rejects no
 * more is optimal. The caller frees the items.
 *
 * The bound finds groups of streams that have no member in common and cannot be admitted whole:
 * those without a route, those that together overload a resource which they cannot avoid, and those
 * of which any two must meet on such a resource.
 */
index_list bound_doomed(const struct search *search, unsigned flags);
