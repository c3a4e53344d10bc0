/* Estimates the size of a whole program, so that one too large for GLPK is never built. */
#pragma once

#include "compiler/routing/routing.h"
#include "proto/base/error.h"

/* Of the program for the streams added so far. */
struct size {
    const struct network *network;
    struct crowds *resources;
    uint32_t streams;
    double starts, orders; /* variables; the orders are those of windows that could meet */
};

struct size size_create(const struct network *network);
void size_free(struct size *size);

void size_add(struct size *size, const struct stream *stream, const struct routes *routes);

/* Fails once it is too large, with the size that all of `stream_count` streams would come to. */
MUST_USE bool size_check(const struct size *size, uint32_t stream_count, struct error *error);
