/* One self-contained HTML page about a checked compilation (docs/report.md). */
#pragma once

#include "compiler/model/compilation.h"
#include "compiler/report/results.h"

struct report {
    const struct network *network;
    const struct compilation *compilation;
    const struct results *results;
};

/* Replaces an earlier report whole or not at all, and refuses to replace any other file. */
MUST_USE bool report_write(const struct report *report, const char *path, struct error *error);
