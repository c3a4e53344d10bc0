#include "agent/kernel/phc.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/timex.h>
#include <unistd.h>

enum {
    READINGS = 5
};

struct formatted phc_name(uint32_t number)
{
    struct formatted name = {0};
    char path[64];
    snprintf(path, sizeof path, "/sys/class/ptp/ptp%u/clock_name", number);
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return name;
    if (read(descriptor, name.text, sizeof name.text - 1) < 0)
        name.text[0] = 0;
    close(descriptor);
    return name;
}

static int open_clock(uint32_t number, int mode, clockid_t *clock)
{
    char path[32];
    snprintf(path, sizeof path, "/dev/ptp%u", number);
    int descriptor = open(path, mode | O_CLOEXEC);
    /* The kernel's FD_TO_CLOCKID. */
    *clock = (clockid_t)(~(unsigned)descriptor << 3 | 3);
    return descriptor;
}

/* A clock behind SPI takes long to read, so the quickest reading is the best. */
bool phc_offset(uint32_t number, nanos *offset, nanos *uncertainty)
{
    clockid_t clock;
    int descriptor = open_clock(number, O_RDONLY, &clock);
    if (descriptor < 0)
        return false;
    *uncertainty = INT64_MAX;
    for (int i = 0; i < READINGS; i++) {
        struct timespec time;
        nanos before = clock_now(CLOCK_TAI);
        if (clock_gettime(clock, &time) != 0)
            break;
        nanos half = (clock_now(CLOCK_TAI) - before) / 2;
        if (half < *uncertainty) {
            *uncertainty = half;
            *offset = time.tv_sec * SECOND + time.tv_nsec - before - half;
        }
    }
    close(descriptor);
    return *uncertainty != INT64_MAX;
}

bool phc_touch(uint32_t number)
{
    clockid_t clock;
    int descriptor = open_clock(number, O_RDWR, &clock);
    if (descriptor < 0)
        return false;
    struct timex state = {0};
    bool done =
        clock_adjtime(clock, &state) >= 0 &&
        clock_adjtime(clock, &(struct timex){.modes = ADJ_FREQUENCY, .freq = state.freq}) >= 0;
    close(descriptor);
    return done;
}
