/* The benchmark of FIPS (Egger et al., IWQoS 2025): a vehicle's network behind one radio link. */
#pragma once

#include "compiler/generate/recipe.h"
#include "compiler/input/document.h"
#include "compiler/model/random.h"

/* Adds `nodes`, `links` and `streams`. The radio link names the traffic's radio. */
void vehicle_draw(const struct recipe *recipe, struct random *random, struct document *document);
