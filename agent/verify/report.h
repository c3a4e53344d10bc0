/* Writes a verdict with its figures, as text or JSON. */
#pragma once

#include "agent/verify/verdict.h"
#include "proto/base/writer.h"

enum {
    VERDICT_FORMAT = 1
};

void report_write(FILE *file, enum writer_format format, const struct observation *observation,
                  const struct verdict *verdict);
