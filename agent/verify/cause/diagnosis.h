/* Names the usual faults in what a judge has seen. Only mixed clocks change the verdict. */
#pragma once

#include "agent/verify/cause/cause.h"

/* This one is asked of every capture, since it can hide behind frames that all seem in time. */
bool find_mixed_clocks(const struct cause_input *input, struct causes *causes);
void find_causes(const struct cause_input *input, struct causes *causes);
