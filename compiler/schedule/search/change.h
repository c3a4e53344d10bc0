/* Changes that were worked out on a draft, and how they come into the schedule. */
#pragma once

#include "compiler/schedule/search/state.h"

/* A stream's new placement; an empty one rejects it. */
struct change {
    uint32_t stream;
    struct placement placement;
};

typedef VECTOR(struct change) change_list;

enum adoption {
    REFUSED,
    ADOPTED_EQUAL,
    ADOPTED_BETTER,
};

/* Makes all the changes, which name each stream once, unless the schedule would be worse or
 * invalid. It may have changed since they were worked out; a placement whose room is gone is then
 * fitted anew. Empties the list. */
enum adoption changes_adopt(struct search *search, change_list *changes);

void changes_discard(change_list *changes);
