/* Routes beyond the shortest, for streams that find no room. */
#pragma once

#include "compiler/schedule/search/state.h"

/* A route that avoids the table's busy resources, by more or less and with some noise, so that each
 * call may give another. NULL if what it finds has a flaw. */
struct route *roam(const struct search *search, struct pathfinder *finder,
                   const struct reservation_table *table, uint32_t stream, struct random *random);
