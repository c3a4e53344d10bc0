/* The tables by which the filter finds a frame's rule. No I/O. */
#pragma once

#include "agent/datapath/filters/contents.h"

/* For rules whose numbers begin with `first`. Fails if one address needs too many masks. */
MUST_USE bool identities_add(struct filter_contents *contents, const struct stream_rules *rules,
                             uint32_t first, enum generation generation, struct error *error);
