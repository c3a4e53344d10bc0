/* Reads back what `sweep`, `verify` and `diagnose` printed as JSON. Errors go to the input's
 * problems. */
#pragma once

#include "compiler/input/text_file.h"
#include "compiler/model/schedule.h"
#include "compiler/report/results.h"

/* They refuse a result that says it is about another network or compilation than the schedule. */
void results_read_sweep(struct input *input, const char *path, const struct schedule *schedule,
                        struct results *results);
void results_read_verification(struct input *input, const char *path,
                               const struct schedule *schedule, struct results *results);
void results_read_diagnosis(struct input *input, const char *path, const struct schedule *schedule,
                            struct results *results);
