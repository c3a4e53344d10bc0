/* The violations that a check finds: all are counted, the first ones are kept. */
#pragma once

#include <stddef.h>

#include "proto/base/error.h"

enum {
    KEPT_FINDINGS = 50
};

/* Start it zeroed. */
struct findings {
    size_t count;
    char *messages[KEPT_FINDINGS];
};

void findings_add(struct findings *findings, const char *message);
void findings_free(struct findings *findings);

/* Rules return false at their first violation, and describe it in an error. */
#define violation(found, ...) fail(found, STATUS_NO, __VA_ARGS__)
