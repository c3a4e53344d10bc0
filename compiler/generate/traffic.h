/* Draws streams, and keeps those that first-fit places, so that all of them can be admitted. */
#pragma once

#include "compiler/generate/recipe.h"
#include "compiler/model/network.h"
#include "compiler/model/random.h"

/* Gives a network that topology_draw made its streams and its cycle. They have no names yet. */
MUST_USE bool traffic_draw(const struct recipe *recipe, struct random *random,
                           struct network *network, struct error *error);
