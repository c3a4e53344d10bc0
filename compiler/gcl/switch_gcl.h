/* The part of gcl.h that serves switches which queue by PCP. */
#pragma once

#include "compiler/gcl/gcl_plan.h"

enum gate_limit switch_gcl_fits(const struct network *network, uint32_t interface,
                                struct openings openings);

/* `lists` start empty. With `spend`, spare entries go to best effort. */
enum gate_limit switch_gcls_build(const struct network *network, const struct node *node,
                                  const struct openings *openings, struct gcl_plan *lists,
                                  bool spend);
