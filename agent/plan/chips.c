#include "agent/plan/chips.h"

#include <string.h>

#include "proto/base/memory.h"

static const struct chip chips[] = {
    {"felix", "mscc_felix", "felix", .stream_gates = STREAM_GATES_FELIX},
    /* The driver waits a second, and ptp4l may take a sync interval to adjust the clock. */
    {"sja1105", "sja1105", "SJA1105", .stream_gates = STREAM_GATES_SJA1105, .control_class = 7,
     .start_delay = 1300 * MILLISECOND, .no_timed_change = true, .lists_interlock = true},
    {"lan966x", "lan966x", "lan966x", .needs_dcb = true, .lists_interlock = true},
    {"hellcreek", "hellcreek", "hellcreek", .control_class = 6, .no_mdb = true,
     .host_frames_by_pcp = true},
    {"am65-cpsw", "am65-cpsw", "CTPS", .no_timed_change = true, .loses_gates = true,
     .host_frames_by_pcp = true},
};

const struct chip *chip_of_profile(const char *profile)
{
    for (size_t i = 0; i < COUNT_OF(chips); i++)
        if (strcmp(chips[i].profile, profile) == 0)
            return &chips[i];
    return NULL;
}

static bool begins_with(const char *text, const char *beginning)
{
    return strncmp(text, beginning, strlen(beginning)) == 0;
}

const struct chip *chip_of_names(const char *driver, const char *clock)
{
    /* Other drivers share some of the clocks, so the clock tells only which DSA switch it is. */
    bool dsa = strcmp(driver, "dsa") == 0;
    for (size_t i = 0; i < COUNT_OF(chips); i++)
        if (dsa ? begins_with(clock, chips[i].clock) : begins_with(driver, chips[i].driver))
            return &chips[i];
    return NULL;
}
