/* What an update did, or in a dry run would do. */
#pragma once

#include "agent/deploy/update.h"
#include "proto/base/writer.h"

void report_update(FILE *file, enum writer_format format, const struct update *update);
