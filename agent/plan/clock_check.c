#include "agent/plan/clock_check.h"

/* 2020. A clock before that has not been set since the boot. */
#define EARLIEST_SET_CLOCK (1577836800 * SECOND)

static bool has_port(const struct ptp_report *ptp, enum ptp_port_state state)
{
    return ptp->port_states >> state & 1;
}

static bool check_ptp(const struct clock_facts *facts, struct error *error)
{
    const struct ptp_report *ptp = &facts->ptp;
    if (!has_port(ptp, PTP_SLAVE) &&
        (has_port(ptp, PTP_UNCALIBRATED) || !has_port(ptp, PTP_MASTER)))
        return fail(error, STATUS_FAILED, "ptp4l is not synchronised yet");
    return !ptp->knows_utc_offset || ptp->utc_offset == facts->tai_offset ||
           fail(error, STATUS_FAILED,
                "the kernel's TAI offset is %d s, but the grandmaster's is %d s (phc2sys sets it)",
                facts->tai_offset, ptp->utc_offset);
}

bool clock_check(const struct clock_facts *facts, const char **doubt, struct error *error)
{
    *doubt = NULL;
    if (facts->ptp.answered)
        return check_ptp(facts, error);
    if (facts->now < EARLIEST_SET_CLOCK)
        return fail(error, STATUS_FAILED,
                    "the clock has not been set, and once it is, taprio would replay every gate "
                    "entry in between and stall the machine");
    if (facts->ptp.running)
        *doubt = "ptp4l does not answer, so its state is unknown; is --ptp-domain right?";
    else if (!facts->tai_offset)
        *doubt = "the kernel's TAI offset is 0 and no ptp4l runs: this node's gates agree with "
                 "others' only if they all have this offset and one time";
    return true;
}
