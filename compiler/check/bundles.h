/* Judges the bundles against a schedule that is right: each does its node's part, and no more. */
#pragma once

#include "compiler/check/findings.h"
#include "compiler/model/compilation.h"
#include "compiler/threads/thread_pool.h"

void check_bundles(const struct network *network, const struct compilation *compilation,
                   struct thread_pool *pool, struct findings *findings);
