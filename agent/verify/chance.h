/* How easily chance explains an observation. */
#pragma once

#include <stdint.h>

/*
 * At most this probable is it that, in the best of so many attempts, trials that each succeed with
 * `chance` do so in the share `succeeded`. It is at most 1.
 */
double chance_bound(int64_t trials, double succeeded, double chance, double attempts);
