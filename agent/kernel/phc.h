/* The PTP hardware clock of a card or a switch chip, by which offloaded gates run. */
#pragma once

#include <stdbool.h>

#include "proto/base/nanos.h"
#include "proto/base/quantity.h"

/* Empty if it is unknown. */
struct formatted phc_name(uint32_t number);

/* The clock less CLOCK_TAI, and by how much that may be wrong. False if we may not read it. */
bool phc_offset(uint32_t number, nanos *offset, nanos *uncertainty);

/* Sets its frequency to what it is, which an sja1105 takes as the sign to start its gates. It
 * needs CAP_SYS_TIME. */
bool phc_touch(uint32_t number);
