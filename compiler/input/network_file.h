/* Reads a network file, with the stream table and the histograms that it names. */
#pragma once

#include "compiler/input/stream_keys.h"
#include "compiler/input/text_file.h"
#include "compiler/model/network.h"
#include "proto/base/error.h"

enum {
    NETWORK_FORMAT = 1
};

/* The result is connected and satisfies all that network.h says. Warnings go to standard error,
 * and so do the errors if there are several. */
MUST_USE struct network *network_read(const char *path, struct error *error);

/* The same with files from any source. */
MUST_USE struct network *network_load(const struct file_source *source, const char *path,
                                      struct error *error);

/* The same from a document, whose paths count from the folder of `path`. NULL if the input has any
 * problem. */
struct network *network_from_document(struct input *input, const struct value *root,
                                      const char *path);
