#include "proto/base/nanos.h"

nanos nanos_gcd(nanos a, nanos b)
{
    while (b) {
        nanos rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

nanos sending_time(uint32_t bytes, uint64_t rate_bps)
{
    return (nanos)(((uint64_t)bytes * 8 * (uint64_t)SECOND + rate_bps - 1) / rate_bps);
}

nanos clock_now(clockid_t clock)
{
    struct timespec now = {0};
    clock_gettime(clock, &now);
    return (nanos)now.tv_sec * SECOND + now.tv_nsec;
}

struct timespec nanos_to_timespec(nanos time)
{
    return (struct timespec){.tv_sec = (time_t)(nanos_round_down(time, SECOND) / SECOND),
                             .tv_nsec = (long)nanos_wrap(time, SECOND)};
}
