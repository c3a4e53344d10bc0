/*
 * The first schedule of a large network in which frames may wait. Waiting makes nearly any route
 * with spare time usable, so what counts is to spread the load: each stream is routed when its turn
 * comes, over the ports that are least loaded then.
 */
#pragma once

#include "compiler/schedule/search/state.h"

/* Leaves the entries without routes. Returns false if the deadline cut it short. */
bool search_construct_waiting(struct search *search);
