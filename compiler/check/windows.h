/* Judges schedule.json: each stream by itself, and then that no two windows meet. */
#pragma once

#include "compiler/check/findings.h"
#include "compiler/model/schedule.h"

void check_windows(const struct network *network, const struct schedule *schedule,
                   struct findings *findings);
