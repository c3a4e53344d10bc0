/* Writes a network file that the importers or the generator have built. */
#pragma once

#include "compiler/input/document.h"
#include "compiler/model/network.h"
#include "proto/base/writer.h"

struct network_output {
    const char *path;
    const char *comment; /* lines for the top of the file */
    /* Streams go to NAME.streams.csv, unless a spreadsheet would not keep their text as it is. */
    bool wants_table;
};

/* The document must be one that network_from_document accepts. Each file is replaced at once,
 * unless it is someone's own work. */
MUST_USE bool network_write(const struct value *root, const struct network_output *output,
                            struct error *error);

/* Adds the file's name and the network's size to a command's result. */
void network_describe(struct writer *writer, const struct network *network, const char *path);
