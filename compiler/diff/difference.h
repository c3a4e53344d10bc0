/* What changes from one output folder to another. It needs no network file. */
#pragma once

#include "compiler/model/compilation.h"
#include "proto/base/writer.h"

struct change {
    const char *name;
    const char *kind; /* one word */
    char *detail;     /* streams only; may be NULL */
};

typedef VECTOR(struct change) change_list;

/* Start it zeroed. It borrows the compilations' names. */
struct difference {
    change_list streams, nodes;
    uint32_t same_streams, same_nodes; /* admitted in both; with a bundle in both */
};

/* A damaged bundle is bad input. Free the difference after a failure too. */
MUST_USE bool difference_find(const struct compilation *before, const struct compilation *after,
                              struct difference *difference, struct error *error);
void difference_print(FILE *file, enum writer_format format, const struct difference *difference);
void difference_free(struct difference *difference);
