/* Recognises ports that the agent of release 1.0.0 set up, so that they are taken over as they run.
 */
#pragma once

#include "agent/plan/applied_marker.h"
#include "agent/plan/port_plan.h"

/* Where a marker of that release names this plan, puts in the digest that the plan has now. */
void marker_translate(struct applied_marker *marker, const struct port_plan *plan);
