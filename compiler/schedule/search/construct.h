/* The first schedule: every stream is routed and, in a good order, put where it first fits. */
#pragma once

#include "compiler/schedule/search/state.h"

/* Also fills in the entries' routes. Returns false if the deadline cut it short. */
bool search_construct(struct search *search);
