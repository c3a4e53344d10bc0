/* The keys of a stream, which are also the columns of a table. */
#pragma once

#include "compiler/input/record.h"

enum {
    STREAM_KEYS = 30
};

extern const struct shape stream_shape;
