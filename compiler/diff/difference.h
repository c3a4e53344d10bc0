/* What changes from one output folder to another. It needs no network file. */
#pragma once

#include "compiler/model/compilation.h"
#include "proto/base/writer.h"

struct changed_item {
    const char *name;
    const char *kind; /* one word */
    char *detail;     /* streams only; may be NULL */
};

typedef VECTOR(struct changed_item) changed_list;

/* A node reaches the same neighbour by an interface of another name. */
struct renamed_interface {
    const char *node;
    char *neighbour, *before, *after;
};

/* Start it zeroed. It borrows the compilations' names. */
struct difference {
    changed_list streams, nodes;
    VECTOR(struct renamed_interface) interfaces;
    uint32_t same_streams, same_nodes; /* admitted in both; with a bundle in both */
};

/* A damaged bundle is bad input. Free the difference after a failure too. */
MUST_USE bool difference_find(const struct compilation *before, const struct compilation *after,
                              struct difference *difference, struct error *error);
void difference_print(FILE *file, enum writer_format format, const struct difference *difference);
void difference_free(struct difference *difference);
