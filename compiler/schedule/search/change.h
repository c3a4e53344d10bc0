/* Changes that were worked out on a draft, and how they come into the schedule. */
#pragma once

#include "compiler/schedule/search/state.h"

/* A stream's new placement; an empty one rejects it. */
struct change {
    uint32_t stream;
    struct placement placement;
};

typedef VECTOR(struct change) change_list;

/* An earlier schedule, kept as its differences from the present one. Start it zeroed. */
struct waypoint {
    index_list rejected;
    change_list way_back;
    bool *changed; /* for each stream: way_back has it */
};

/* Moves the waypoint to the present schedule. */
void waypoint_set(const struct search *search, struct waypoint *waypoint);
/* Makes its schedule the present one again, and frees what it holds. */
void waypoint_return(struct search *search, struct waypoint *waypoint);

/*
 * Makes all the changes, which name each stream once, or none; then empties the list. The schedule
 * may have changed since they were worked out: a placement whose room is gone is fitted anew. It
 * stays valid, and gets worse only if there is a waypoint to return to. Returns whether it is
 * better.
 */
bool changes_adopt(struct search *search, change_list *changes, struct waypoint *waypoint);

void changes_discard(change_list *changes);
