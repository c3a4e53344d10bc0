/* What `compile` tells of its result. */
#pragma once

#include "compiler/pipeline/compile.h"
#include "proto/base/writer.h"

/* Text shows only the first of the rejected streams, since schedule.json has them all. */
void summary_print(FILE *file, enum writer_format format, const struct network *network,
                   const struct compile_request *request, const struct compile_result *result);
