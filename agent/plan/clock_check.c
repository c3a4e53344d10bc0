#include "agent/plan/clock_check.h"

#include <stdlib.h>

#include "proto/base/quantity.h"

/* 2020. A clock before that has not been set since the boot. */
#define EARLIEST_SET_CLOCK (1577836800 * SECOND)
/* A servo that is further off has yet to step the clock, or to settle. */
#define LARGEST_OFFSET MILLISECOND
/* More than a TAI offset can explain. */
#define LONGEST_LAG (60 * SECOND)

static bool has_port(const struct ptp_report *ptp, enum ptp_port_state state)
{
    return ptp->port_states >> state & 1;
}

static bool check_ptp(const struct clock_facts *facts, const char **doubt, struct error *error)
{
    const struct ptp_report *ptp = &facts->ptp;
    if (!has_port(ptp, PTP_SLAVE) &&
        (has_port(ptp, PTP_UNCALIBRATED) || !has_port(ptp, PTP_MASTER)))
        return fail(error, STATUS_FAILED, "ptp4l is not synchronised yet");
    /* With `BMCA noop` a port is a slave from its start, and has had no time from anyone. */
    if (has_port(ptp, PTP_SLAVE) && ptp->status_known && !ptp->last_sync)
        return fail(error, STATUS_FAILED,
                    "ptp4l is not synchronised yet: its port is a slave, but no master has sent it "
                    "the time");
    if (has_port(ptp, PTP_SLAVE) && llabs(ptp->master_offset) > LARGEST_OFFSET)
        return fail(error, STATUS_FAILED, "ptp4l is not synchronised yet: it is %s off its master",
                    format_duration(llabs(ptp->master_offset)).text);
    /* ptp4l is content once the card's clock is right. */
    if (has_port(ptp, PTP_SLAVE) && ptp->last_sync > facts->now + LONGEST_LAG)
        return fail(error, STATUS_FAILED,
                    "the system clock is far behind ptp4l's, so phc2sys has yet to step it");
    if (facts->now < EARLIEST_SET_CLOCK && !has_port(ptp, PTP_SLAVE))
        *doubt =
            "this node is a grandmaster whose clock has not been set; if a better one steps it, "
            "taprio will stall the machine";
    if (!ptp->runs_on_tai || ptp->utc_offset == facts->tai_offset)
        return true;
    if (ptp->utc_offset_valid)
        return fail(error, STATUS_FAILED,
                    "the kernel's TAI offset is %d s, but the grandmaster's is %d s; phc2sys "
                    "copies it if the grandmaster calls its time traceable",
                    facts->tai_offset, ptp->utc_offset);
    *doubt = "the kernel's TAI offset is not the grandmaster's; phc2sys copies it only if the "
             "grandmaster calls it valid and its time traceable";
    return true;
}

bool clock_check(const struct clock_facts *facts, const char **doubt, struct error *error)
{
    *doubt = NULL;
    if (facts->ptp.answered)
        return check_ptp(facts, doubt, error);
    if (facts->require_ptp)
        return fail(error, STATUS_FAILED, "no ptp4l answers, and --require-ptp asks for one");
    if (facts->now < EARLIEST_SET_CLOCK)
        return fail(error, STATUS_FAILED,
                    "the clock has not been set, and once it is, taprio would replay every gate "
                    "entry in between and stall the machine");
    if (facts->ptp.forbidden)
        *doubt = "this user may not use ptp4l's socket, so its state is unknown";
    else if (facts->ptp.running)
        *doubt = "ptp4l does not answer, so its state is unknown; is --ptp-domain right?";
    else if (!facts->tai_offset)
        *doubt = "the kernel's TAI offset is 0 and no ptp4l runs: this node's gates agree with "
                 "others' only if they all have this offset and one time";
    return true;
}
