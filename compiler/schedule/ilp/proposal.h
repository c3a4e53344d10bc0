/* New positions for some requests, and the constraints that they violate. */
#pragma once

#include "compiler/schedule/ilp/formulation.h"

/* Every other request stays where the solution has it. */
struct proposal {
    struct problem *problem;
    struct relaxation relaxation; /* its requests are the members */
    struct position *positions;   /* per request of the problem; only members have offsets */
};

struct proposal proposal_create(struct problem *problem);
void proposal_free(struct proposal *proposal);

static inline bool proposal_has(const struct proposal *proposal, uint32_t request)
{
    return proposal->positions[request].offsets;
}

/* Makes a request a member, at the position that it holds. */
void proposal_join(struct proposal *proposal, uint32_t index);

/* Whether a member's position is not the one that it holds. */
bool proposal_moves(const struct proposal *proposal, uint32_t index);

/*
 * Adds to the relaxation the constraints that the positions violate, and to `met` the requests that
 * these name, members or not. Returns false if there are none.
 */
bool proposal_add_violated(struct proposal *proposal, index_list *met);
