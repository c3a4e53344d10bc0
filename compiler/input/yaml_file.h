/* Reads YAML, and JSON as the part of YAML that it is, within the limits. */
#pragma once

#include "compiler/input/document.h"
#include "compiler/input/text_file.h"

/* The root, or NULL after a problem. The document starts zeroed, and borrows the path. */
const struct value *yaml_file_read(struct input *input, const char *path,
                                   struct document *document);
