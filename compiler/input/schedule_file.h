/* Parses schedule.json. Unknown members are passed over, as later releases add some. */
#pragma once

#include "compiler/model/schedule.h"
#include "proto/base/file.h"

#define LARGEST_SCHEDULE_FILE ((size_t)1 << 30)

/* `path` is for messages. A stream that is listed twice is found only the first time by name. */
MUST_USE struct schedule *schedule_parse(const char *path, const struct bytes *file,
                                         struct error *error);
