/* What the drivers of the switch chips that we know do and do not allow. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "proto/base/nanos.h"

enum stream_gate_kind {
    STREAM_GATES_NONE,
    STREAM_GATES_FELIX,
    STREAM_GATES_SJA1105,
};

struct chip {
    const char *profile;
    const char *driver, *clock; /* how the names of its driver and of its PTP clock begin */
    enum stream_gate_kind stream_gates;
    uint32_t control_class; /* that it gives to PTP and STP; or 0 */
    /* Gates start this long after the next adjustment of its clock's frequency; 0 if at once. */
    nanos start_delay;
    bool no_timed_change;    /* it takes no new list to follow a running one */
    bool lists_interlock;    /* a list is checked against the other ports', so the old go first */
    bool loses_gates;        /* when a link stays down */
    bool needs_dcb;          /* to queue by PCP */
    bool no_mdb;             /* and its address table ignores the VLAN */
    bool host_frames_by_pcp; /* the host cannot choose the queue of its own frames */
};

/* Each gives NULL if there is none. */
const struct chip *chip_of_profile(const char *profile);
const struct chip *chip_of_names(const char *driver, const char *clock);
