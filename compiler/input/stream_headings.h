/* Which stream key a table's heading stands for. */
#pragma once

#include "compiler/input/table.h"

enum heading_match {
    HEADING_UNKNOWN,
    HEADING_NEAR, /* misspelt, shortened, or a name that may mean something else */
    HEADING_SYNONYM,
    HEADING_EXACT,
};

struct heading_key {
    enum heading_match match;
    const char *key; /* one of stream_shape's, or NULL */
};

/* Only exact names and synonyms; it is quick. */
struct heading_key heading_known_key(const struct heading *heading);
/* Also those that are near. */
struct heading_key heading_likely_key(const struct heading *heading);
