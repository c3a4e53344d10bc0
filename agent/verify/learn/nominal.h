/* The period that a talker was set to, from the one that was measured. */
#pragma once

#include "proto/base/quantity.h"

struct nominal_period {
    nanos period;  /* rounded down */
    int64_t hertz; /* 0 unless the period is no whole number of nanoseconds */
};

/* The simplest duration or rate within the talker's clock error and `error`, a share. */
struct nominal_period nominal_find(double measured, double error);

double nominal_length(struct nominal_period nominal);
/* How far into its period a time lies. */
nanos nominal_phase(struct nominal_period nominal, nanos time);
/* As the network file takes it. */
struct formatted nominal_format(struct nominal_period nominal);
