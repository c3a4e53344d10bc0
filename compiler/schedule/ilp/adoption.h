/* Takes the solver's result into the solution, as far as queues and gate lists allow. */
#pragma once

#include "compiler/schedule/ilp/proposal.h"

/*
 * Books a proposal that violates no constraint. The table knows queues and gate lists, which the
 * program does not; a stream that it refuses gets the first free place, if there is one. Returns
 * false, and changes nothing, unless the solution gets better.
 */
bool proposal_adopt(const struct proposal *proposal);
