#include "agent/kernel/clock.h"

#include <errno.h>

enum {
    READINGS = 5
};

/* `to` less `from`. An interrupt can only make a reading larger, so the least is the best. */
static nanos difference(clockid_t from, clockid_t to)
{
    nanos least = INT64_MAX;
    for (int i = 0; i < READINGS; i++) {
        nanos first = clock_now(from);
        least = nanos_min(least, clock_now(to) - first);
    }
    return least;
}

/* adjtimex would tell, but hardened services may not call it. */
int kernel_tai_offset(void)
{
    return (int)(nanos_round_down(difference(CLOCK_REALTIME, CLOCK_TAI) + SECOND / 2, SECOND) /
                 SECOND);
}

struct moment moment_now(void)
{
    return (struct moment){clock_now(CLOCK_TAI), difference(CLOCK_MONOTONIC, CLOCK_TAI)};
}

void sleep_until(nanos time)
{
    nanos wait = time - clock_now(CLOCK_TAI);
    struct timespec end = nanos_to_timespec(clock_now(CLOCK_MONOTONIC) + wait);
    while (wait > 0 && clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &end, NULL) == EINTR)
        continue;
}
