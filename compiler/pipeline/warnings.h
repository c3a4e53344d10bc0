/* What `compile` warns of in a schedule that is valid. */
#pragma once

#include "compiler/pipeline/compile.h"
#include "proto/base/writer.h"

/* Writes the list `warnings`. */
void warnings_write(struct writer *writer, const struct network *network,
                    const struct compile_result *result);
