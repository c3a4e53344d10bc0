/* Lets rejected streams take the room of streams of lower rank. */
#pragma once

#include "compiler/schedule/search/state.h"

/* Afterwards no rejected stream fits even if all streams of lower rank are removed. Returns whether
 * that took a change. It costs about as much as the first fit, and does not heed the deadline. */
bool search_promote(struct search *search);
