/* Whether an interface can carry out its plan. */
#pragma once

#include "agent/plan/port_plan.h"

/* Fails with the reason, and with the way out where there is one. */
MUST_USE bool port_plan_check(const struct port_plan *plan, struct error *error);

MUST_USE bool link_check_ethernet(const struct link *link, struct error *error);
