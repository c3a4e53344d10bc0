/* The booked share of the cycle. The links of one medium count as one port. */
#pragma once

#include "compiler/model/schedule.h"

struct utilisation {
    uint32_t ports_in_use;
    double mean;           /* over those */
    double highest;        /* both are 0 if no port is in use */
    uint32_t busiest_port; /* or NONE */
};

/* The schedule's hops must be links of the network. */
struct utilisation utilisation_of(const struct network *network, const struct schedule *schedule);
