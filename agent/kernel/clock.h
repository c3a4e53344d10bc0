/* The kernel's clock, which we only read. */
#pragma once

#include "agent/plan/port_state.h"

/* CLOCK_TAI less CLOCK_REALTIME, in seconds. */
int kernel_tai_offset(void);

struct moment moment_now(void);

/* Until a time on CLOCK_TAI as it runs now, so that a step back cannot prolong the wait. */
void sleep_until(nanos time);
