/* What a bundle must satisfy beyond its schema, so that its users need no checks of their own. */
#pragma once

#include "proto/bundle/bundle.h"

enum {
    LARGEST_FRAME = 65535,
    MOST_FRAMES = 1024, /* of one stream in one period */
    LONGEST_NAME = 200, /* bytes */
};

/* The kernel's rule for the names of interfaces. */
bool interface_name_is_valid(const char *name);

MUST_USE bool bundle_validate(const Gatewright__Bundle *header, struct error *error);
