/* All that a bundle holds. */
#pragma once

#include "proto/base/writer.h"
#include "proto/bundle/bundle.h"

void report_bundle(FILE *file, enum writer_format format, const struct bundle *bundle);
