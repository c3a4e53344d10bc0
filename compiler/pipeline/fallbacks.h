/* For each of some links, the schedule without it, compiled ahead of its failure. */
#pragma once

#include "compiler/output/folder.h"
#include "compiler/pipeline/compile.h"

/* The links between two bridges. The caller frees the items. */
index_list fallback_links(const struct network *network);

/* Writes each to fallbacks/NAME/ in the folder as soon as it is made, and notes in `main` what it
 * costs. `request` is the one with which `main` was compiled. */
MUST_USE bool fallbacks_compile(const struct network *network,
                                const struct compile_request *request, const index_list *links,
                                struct schedule *main, struct folder *folder, struct error *error);
