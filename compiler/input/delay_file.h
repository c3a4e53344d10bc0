/* Measured delays: a histogram as a table or as XML, or a plain list. */
#pragma once

#include "compiler/input/text_file.h"
#include "compiler/radio/radio.h"
#include "proto/base/quantity.h"

struct delay_request {
    const char *path;
    struct place named_at;
    const char *unit; /* of delays that state none; NULL, or one that time_unit knows */
    share upper;      /* the share of delays that the upper bound covers; more than 0 */
};

/* Fills in the point's bounds and histogram, which lives in the arena. False after a problem. */
MUST_USE bool delay_file_read(struct input *input, const struct delay_request *request,
                              struct arena *arena, struct radio_point *point);
