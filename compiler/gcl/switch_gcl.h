/* The part of gcl.h that serves switches which queue by PCP. */
#pragma once

#include "compiler/gcl/gcl_plan.h"

/* What one port's list needs, if the node's other ports are left aside. */
struct gcl_need {
    enum gate_limit limit;
    size_t entries;
    nanos cycle;
};

struct gcl_need switch_gcl_need(const struct network *network, uint32_t interface,
                                struct openings openings);

/* Whether the needs of a node's ports are likely to fit together. Only switch_gcls_build knows. */
enum gate_limit switch_needs_fit(const struct node *node, const struct gcl_need *needs);

/* `lists` start empty. With `spend`, spare entries go to best effort. */
enum gate_limit switch_gcls_build(const struct network *network, const struct node *node,
                                  const struct openings *openings, struct gcl_plan *lists,
                                  bool spend);
