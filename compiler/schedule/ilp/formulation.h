/*
 * The model builder: writes requests and constraints as the rows of an integer program.
 * docs/integer-programs.md has the rows as formulas.
 */
#pragma once

#include "compiler/schedule/ilp/conflict.h"
#include "compiler/schedule/ilp/overload.h"
#include "compiler/schedule/ilp/program.h"

/* Some requests with some of their constraints. No schedule does better on them than it allows. */
struct relaxation {
    index_list requests; /* prepared, and each with a path */
    conflict_list conflicts;
    VECTOR(struct interval) intervals;
};

void relaxation_free(struct relaxation *relaxation);

/*
 * Each request has a binary for each path, then an offset for each departure and, if it has several
 * departures, one more time that is their base. The binaries for order come last. There is no
 * objective yet.
 */
struct formulation {
    const struct problem *problem;
    struct integer_program program;
    uint32_t *first_columns; /* per request of the problem; valid for those of the relaxation */
};

struct formulation formulate(const struct problem *problem, const struct relaxation *relaxation);
void formulation_free(struct formulation *formulation);

static inline uint32_t path_column(const struct formulation *formulation, uint32_t request,
                                   uint32_t path)
{
    return formulation->first_columns[request] + path;
}

/* The base has the index after the last departure. */
static inline uint32_t offset_column(const struct formulation *formulation, uint32_t request,
                                     uint32_t departure)
{
    uint32_t path_count = (uint32_t)formulation->problem->requests[request].paths.count;
    return formulation->first_columns[request] + path_count + departure;
}

/* Adds to the current row 1 if a request is admitted. */
void formulation_add_admission(struct formulation *formulation, uint32_t request);
