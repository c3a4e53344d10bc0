/* A problem's whole program in the CPLEX LP format, for other solvers. */
#pragma once

#include "compiler/schedule/ilp/problem.h"

/* Replaces the file as a whole or not at all. */
MUST_USE bool lp_file_write(struct problem *problem, const char *path, struct error *error);
