/* Judges a whole running network by what its nodes report (docs/diagnosing.md). */
#pragma once

#include "compiler/diagnose/findings.h"
#include "compiler/diagnose/node_reports.h"
#include "compiler/model/compilation.h"

/* The result borrows names from all three. */
struct diagnosis diagnose(const struct network *network, const struct compilation *compilation,
                          const struct node_reports *reports);
