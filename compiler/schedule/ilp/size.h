/* Refuses a problem whose program would be too large for GLPK, before any of it is built. */
#pragma once

#include "compiler/schedule/ilp/problem.h"

/* The error gives the program's size, and then the advice. */
MUST_USE bool size_check(const struct problem *problem, const char *advice, struct error *error);
