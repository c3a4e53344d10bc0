/* What an output folder holds: a schedule, and the bundle files that go with it. */
#pragma once

#include "compiler/model/schedule.h"
#include "proto/bundle/bundle.h"

struct bundle_file {
    char *node;
    struct bytes bytes;
};

/* Start it zeroed. It owns all its parts. */
struct compilation {
    struct schedule *schedule;
    bool has_bundles; /* false for a folder with a schedule alone */
    VECTOR(struct bundle_file) files;
    struct names file_names;
};

/* Takes over the bytes. */
void compilation_add(struct compilation *compilation, const char *node, struct bytes bytes);
void compilation_free(struct compilation *compilation);

bool compilation_has_bundle(const struct compilation *compilation, const char *node);

/* Decodes a node's bundle, which the caller frees. A missing or damaged one is bad input. */
MUST_USE struct bundle *compilation_bundle(const struct compilation *compilation, const char *node,
                                           struct error *error);
