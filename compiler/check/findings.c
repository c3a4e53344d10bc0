#include "compiler/check/findings.h"

#include <stdlib.h>

#include "proto/base/memory.h"

void findings_add(struct findings *findings, const char *message)
{
    if (findings->count < KEPT_FINDINGS)
        findings->messages[findings->count] = mem_text(message);
    findings->count++;
}

void findings_free(struct findings *findings)
{
    for (size_t i = 0; i < KEPT_FINDINGS; i++)
        free(findings->messages[i]);
    *findings = (struct findings){0};
}
