/* The files that a firmware image needs in its root file system, besides the agent. */
#pragma once

#include "compiler/model/compilation.h"
#include "proto/bundle/signature.h"

struct overlay {
    const char *node; /* or NULL for all nodes, each of which then picks by its host name */
    const struct public_key *trusted;
    size_t trusted_count;
    nanos modified;                      /* the time of every file, since the epoch */
    const struct compilation *fallbacks; /* one for each that the schedule lists */
};

/* Returns the count of bundles, or -1. One that the trusted keys would refuse is an error. */
MUST_USE int64_t overlay_write(const struct compilation *compilation, const struct overlay *overlay,
                               const char *path, struct error *error);
