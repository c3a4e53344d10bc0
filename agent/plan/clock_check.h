/* Whether this node's clock is fit to run gates by. */
#pragma once

#include "proto/base/error.h"
#include "proto/base/nanos.h"

/* A port's states in IEEE 1588. */
enum ptp_port_state {
    PTP_MASTER = 6,
    PTP_UNCALIBRATED = 8,
    PTP_SLAVE = 9,
};

struct ptp_report {
    bool forbidden; /* we may not use its socket */
    bool running, answered;
    uint32_t port_states; /* bit n is set if a port is in state n */
    bool status_known;    /* it has told the next two, as linuxptp alone does */
    nanos master_offset;
    nanos last_sync; /* when the master's latest message came, on ptp4l's clock; or 0 */
    bool runs_on_tai, utc_offset_valid;
    int utc_offset;
};

struct clock_facts {
    nanos now; /* CLOCK_TAI */
    int tai_offset;
    struct ptp_report ptp;
    bool require_ptp;
};

/* Fails only if the clock is known to be wrong. `doubt` becomes a warning, or NULL. */
MUST_USE bool clock_check(const struct clock_facts *facts, const char **doubt, struct error *error);
