/* The chip's PTP clock. It runs with CLOCK_TAI until somebody steps or steers it. */
#include "chip.h"

/* sja1105 starts its gates no sooner than this after a frequency adjustment. */
#define SJA1105_START_DELAY NSEC_PER_SEC
#define SYNC_INTERVAL (125 * NSEC_PER_MSEC)

s64 chip_now(const struct lab_chip *chip)
{
    s64 tai = ktime_get_clocktai_ns();
    s64 drift = (tai - chip->clock_since) / NSEC_PER_USEC * chip->clock_ppb / USEC_PER_SEC;
    return tai + chip->clock_offset + drift;
}

void chip_stop_gates(struct lab_chip *chip)
{
    if (chip->kind == SJA1105)
        chip->gates_stop_until =
            chip->steered ? chip_now(chip) + SYNC_INTERVAL + SJA1105_START_DELAY : NEVER;
}

static struct lab_chip *chip_of(struct ptp_clock_info *info)
{
    return container_of(info, struct lab_chip, clock_info);
}

static int adjust_frequency(struct ptp_clock_info *info, long scaled_ppm)
{
    struct lab_chip *chip = chip_of(info);
    spin_lock_bh(&chip->lock);
    s64 now = chip_now(chip);
    chip->clock_since = ktime_get_clocktai_ns();
    if (chip->clock_ppb)
        chip->clock_offset = now - chip->clock_since;
    chip->clock_ppb = scaled_ppm_to_ppb(scaled_ppm);
    if (chip->gates_stop_until == NEVER)
        chip->gates_stop_until = now + SJA1105_START_DELAY;
    spin_unlock_bh(&chip->lock);
    return 0;
}

static int step(struct ptp_clock_info *info, s64 delta)
{
    struct lab_chip *chip = chip_of(info);
    struct chip_port *port;
    spin_lock_bh(&chip->lock);
    chip->clock_offset += delta;
    chip_stop_gates(chip);
    for_each_port (chip, port) {
        port->free_at = 0;
        for (unsigned class = 0; class < CLASSES; class ++)
            __skb_queue_purge(&port->queues[class]);
    }
    spin_unlock_bh(&chip->lock);
    return 0;
}

static int read_time(struct ptp_clock_info *info, struct timespec64 *time,
                     struct ptp_system_timestamp *system)
{
    ptp_read_system_prets(system);
    *time = ns_to_timespec64(chip_now(chip_of(info)));
    ptp_read_system_postts(system);
    return 0;
}

static int set_time(struct ptp_clock_info *info, const struct timespec64 *time)
{
    return step(info, timespec64_to_ns(time) - chip_now(chip_of(info)));
}

static int enable_feature(struct ptp_clock_info *info, struct ptp_clock_request *request, int on)
{
    return -EOPNOTSUPP;
}

int clock_register(struct lab_chip *chip)
{
    chip->clock_info = (struct ptp_clock_info){
        .owner = THIS_MODULE,
        .max_adj = 32000000,
        .adjfine = adjust_frequency,
        .adjtime = step,
        .gettimex64 = read_time,
        .settime64 = set_time,
        .enable = enable_feature,
    };
    strscpy(chip->clock_info.name, chip->model->clock_name, sizeof chip->clock_info.name);
    chip->clock = ptp_clock_register(&chip->clock_info, chip->parent);
    return PTR_ERR_OR_ZERO(chip->clock);
}
