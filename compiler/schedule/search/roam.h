/* Routes beyond the shortest, for streams that find no room. */
#pragma once

#include "compiler/schedule/search/state.h"

/* The least loaded of the shortest routes at attempt 0. Later attempts add noise and detours. NULL
 * if what it finds has a flaw. */
struct route *least_loaded_route(const struct search *search, uint32_t stream, uint32_t attempt,
                                 struct random *random);

/* A route that avoids the table's busy resources, by more or less and with some noise, so that each
 * call may give another. NULL if what it finds has a flaw. */
struct route *roam(const struct search *search, struct pathfinder *finder,
                   const struct reservation_table *table, uint32_t stream, struct random *random);
