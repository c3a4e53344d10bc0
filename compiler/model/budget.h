/* How much of a radio's deviation a stream's window allows for: the budget G. */
#pragma once

#include "compiler/model/route.h"

/* Sets the budget of each radio hop, from the stream's gamma or reliability. Needs only the hops'
 * ports. Returns false, with the largest budgets set, if the reliability cannot be met. */
bool budget_assign(const struct network *network, const struct stream *stream, struct route *route);
