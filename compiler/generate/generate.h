/* Seeded networks and traffic. One recipe gives one result on every machine. */
#pragma once

#include "compiler/generate/recipe.h"
#include "compiler/input/document.h"
#include "compiler/model/network.h"

/* Builds the document, which starts zeroed, for a file at `path`, and returns what it means. */
MUST_USE struct network *generate_network(const struct recipe *recipe, const char *path,
                                          struct document *document, struct error *error);
