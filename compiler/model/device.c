#include "compiler/model/device.h"

#include "proto/base/memory.h"

/* taprio refuses longer cycles in every mode. */
#define TAPRIO_LONGEST ((nanos)INT32_MAX)

/* One netlink attribute of 64 KiB holds 3,276 entries. */
#define NETLINK_ENTRIES 3200

/* Its lists' entries, and the distance between their base times, count 200 ns steps in 18 bits. */
#define SJA1105_LONGEST ((nanos)200 * ((1 << 18) - 1))

#define OFFLOAD(name, queue_count, entries) \
    .profile = (name), .queues = (queue_count), .max_entries = (entries), .offload = true

#define SWITCH(name, entries) OFFLOAD(name, 8, entries), .classes_by_pcp = true
#define STMMAC(name, entries, longest)                                                            \
    {                                                                                             \
        OFFLOAD(name, 4, entries), .max_entry = (longest), .step = 1, .max_cycle = TAPRIO_LONGEST \
    }

/* The limits are those that the drivers of Linux 6.12 enforce. */
static const struct device profiles[] = {
    {.profile = "software",
     .queues = 8,
     .max_entries = NETLINK_ENTRIES,
     .max_entry = TAPRIO_LONGEST,
     .step = 1,
     .max_cycle = TAPRIO_LONGEST,
     .release_by_time = true},
    {SWITCH("felix", 63), .guard_band_bytes = 1560, .max_entry = SECOND, .step = 1,
     .max_cycle = SECOND},
    {SWITCH("am65-cpsw", 64), .max_entry = 131064, .step = 8, .max_cycle = TAPRIO_LONGEST},
    {OFFLOAD("tsnep", 4, 255), .min_entry = 32, .max_entry = TAPRIO_LONGEST, .step = 1,
     .max_cycle = TAPRIO_LONGEST},
    {SWITCH("lan966x", 256), .shared_entries = 256, .min_entry = MICROSECOND,
     .max_entry = SECOND - 1, .step = 1, .max_cycle = SECOND - 1},
    {SWITCH("hellcreek", 256), .control_class = 6, .max_entry = TAPRIO_LONGEST, .step = 1,
     .max_cycle = TAPRIO_LONGEST},
    {SWITCH("sja1105", 1024), .control_class = 7, .shared_entries = 1024,
     .max_entry = SJA1105_LONGEST, .step = 200, .max_cycle = SJA1105_LONGEST,
     .distinct_instants = true},
    STMMAC("stmmac", 63, 65535),
    STMMAC("stmmac-20bit", 255, 1048575),
    STMMAC("stmmac-24bit", 1023, 16777215),
    {OFFLOAD("igc", 4, NETLINK_ENTRIES), .max_entry = SECOND, .step = 1, .max_cycle = SECOND,
     .one_opening_per_queue = true},
    /* The driver reads the length of the list from the chip; state `entries` if yours differs. */
    {OFFLOAD("enetc", 8, 64), .max_entry = TAPRIO_LONGEST, .step = 1, .max_cycle = TAPRIO_LONGEST},
    /* Any IEEE 802.1Qbv switch. It has only the limits that the user states. */
    {SWITCH("qbv", NETLINK_ENTRIES), .max_entry = TAPRIO_LONGEST, .step = 1,
     .max_cycle = TAPRIO_LONGEST},
    {.profile = "none",
     .no_agent = true,
     .queues = 8,
     .max_entries = NETLINK_ENTRIES,
     .max_entry = TAPRIO_LONGEST,
     .step = 1,
     .max_cycle = TAPRIO_LONGEST},
};

const struct device *device_profile(size_t index)
{
    return index < COUNT_OF(profiles) ? &profiles[index] : NULL;
}
