/* Whether a bundle would hold on a port of a switch chip. */
#pragma once

#include "agent/plan/survey.h"

/* Fails with what to change. */
MUST_USE bool chip_check(const struct survey *survey, const struct surveyed_port *port,
                         struct error *error);
