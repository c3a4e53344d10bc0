/* What each driver refuses of a gate control list, and what its chip makes of one. */
#include "chip.h"

#define SJA1105_STEP 200
#define SJA1105_STEPS (1 << 18)
#define AM65_LONGEST_COMMAND ((1 << 14) - 1)
/* felix takes this much off each opening before it asks what fits. */
#define FELIX_GATE_OVERHEAD 33
/* What the drivers add to a max-sdu, which counts the payload alone. */
#define HEADER_AND_FCS (ETH_HLEN + 2 * VLAN_HLEN + ETH_FCS_LEN)

const struct chip_model chip_models[CHIP_KINDS] = {
    [FELIX] = {"felix", "mscc_felix", "felix ptp", .dsa = true, .takes_max_sdu = true,
               .takes_mdb = true},
    [SJA1105] = {"sja1105", "sja1105", "SJA1105 PHC", .dsa = true, .takes_mdb = true,
                 .control_class = 7},
    [LAN966X] = {"lan966x", "lan966x-switch", "lan966x ptp", .takes_mdb = true},
    [HELLCREEK] = {"hellcreek", "hellcreek", "hellcreek", .dsa = true, .takes_max_sdu = true,
                   .queues_host_frames_by_pcp = true, .control_class = 6},
    [AM65_CPSW] = {"am65-cpsw", "am65-cpsw-nuss", "CTPS timer", .takes_mdb = true,
                   .queues_host_frames_by_pcp = NEWER_KERNEL},
};

static bool intervals_within(const struct chip_gcl *gcl, s64 least, s64 most)
{
    for (size_t i = 0; i < gcl->count; i++)
        if (gcl->entries[i].interval < least || gcl->entries[i].interval > most)
            return false;
    return true;
}

static size_t entries_of_all_ports(struct lab_chip *chip)
{
    size_t count = 0;
    struct chip_port *port;
    for_each_port (chip, port)
        count += (port->operating ? port->operating->count : 0) +
                 (port->pending ? port->pending->count : 0);
    return count;
}

bool gcls_coincide(const struct chip_gcl *a, const struct chip_gcl *b)
{
    s64 shorter = min(a->cycle_time, b->cycle_time), time = a->base_time;
    if (max(a->cycle_time, b->cycle_time) % shorter)
        return true;
    for (size_t i = 0; i < a->count; time += a->entries[i++].interval) {
        s64 other = b->base_time;
        for (size_t j = 0; j < b->count; other += b->entries[j++].interval)
            if ((time - other) % shorter == 0)
                return true;
    }
    return false;
}

static int check_felix(struct chip_port *port, const struct chip_gcl *gcl)
{
    if (gcl->cycle_time > NSEC_PER_SEC)
        return -EINVAL;
    if (gcl->count > 63)
        return -ERANGE;
    return port->pending ? -EBUSY : 0;
}

static int check_sja1105(struct chip_port *port, const struct chip_gcl *gcl)
{
    if (port->operating || port->pending)
        return -EINVAL;
    if (!intervals_within(gcl, SJA1105_STEP, (s64)SJA1105_STEP * SJA1105_STEPS - 1) ||
        entries_of_all_ports(port->chip) + gcl->count > 1024)
        return -ERANGE;
    struct chip_port *other;
    for_each_port (port->chip, other) {
        const struct chip_gcl *its = other->pending ?: other->operating;
        if (its && gcls_coincide(its, gcl))
            return -ERANGE;
    }
    return stream_gates_coincide(port->chip, gcl) ? -ERANGE : 0;
}

/* A running list keeps its entries until the next has taken over. */
static int check_lan966x(struct chip_port *port, const struct chip_gcl *gcl)
{
    if (gcl->count > 256 || gcl->cycle_time >= NSEC_PER_SEC ||
        !intervals_within(gcl, NSEC_PER_USEC, NSEC_PER_SEC - 1))
        return -EINVAL;
    size_t replaced = port->pending ? port->pending->count : 0;
    return entries_of_all_ports(port->chip) - replaced + gcl->count > 256 ? -ENOSPC : 0;
}

/* A command counts bytes at 1 Gb/s and half bytes below, and a long entry takes several. */
static size_t am65_commands(const struct chip_port *port, const struct chip_gcl *gcl)
{
    size_t commands = 0;
    for (size_t i = 0; i < gcl->count; i++) {
        u64 bits = (u64)gcl->entries[i].interval * port->mbps * (port->mbps < 1000 ? 2 : 1);
        commands += DIV_ROUND_UP(DIV_ROUND_UP(bits, 8000), AM65_LONGEST_COMMAND);
    }
    return commands;
}

/* Its one timer cannot change cycle or phase while it runs, nor wait for a far base time. */
static bool am65_must_stop(const struct chip_port *port, const struct chip_gcl *gcl)
{
    const struct chip_gcl *old = port->operating;
    if (!old)
        return false;
    return gcl->cycle_time != old->cycle_time ||
           (gcl->base_time - old->base_time) % gcl->cycle_time ||
           gcl->base_time > chip_now(port->chip) + gcl->cycle_time;
}

static int check_am65(struct chip_port *port, struct chip_gcl *gcl, struct netlink_ext_ack *extack)
{
    if (!netif_running(port->device))
        return -ENETDOWN;
    if (port->chip->round_robin) {
        NL_SET_ERR_MSG(extack, "taprio needs p0-rx-ptype-rrobin off");
        return -EINVAL;
    }
    if (!netif_carrier_ok(port->device))
        return -ENOLINK;
    if (am65_commands(port, gcl) > 64)
        return -ENOMEM;
    if (am65_must_stop(port, gcl)) {
        NL_SET_ERR_MSG(extack, "taprio must be stopped before its timer can change");
        return -EINVAL;
    }
    /* Linux 6.1 gives the timer a base time in the past as it is, and that never comes. */
    if (!NEWER_KERNEL && !port->operating && gcl->base_time < chip_now(port->chip))
        gcl->starts_at = NEVER;
    return 0;
}

int model_check_gcl(struct chip_port *port, struct chip_gcl *gcl, struct netlink_ext_ack *extack)
{
    switch (port->chip->kind) {
    case FELIX:
        return check_felix(port, gcl);
    case SJA1105:
        return check_sja1105(port, gcl);
    case LAN966X:
        return check_lan966x(port, gcl);
    case AM65_CPSW:
        return check_am65(port, gcl, extack);
    default:
        return 0;
    }
}

/* 0 for a gate that never opens, and NEVER for one that never shuts. */
static s64 shortest_opening(const struct chip_gcl *gcl, unsigned class)
{
    s64 shortest = NEVER, open = 0;
    bool has_shut = false;
    for (size_t i = 0; i < 2 * gcl->count; i++) {
        if (gcl->entries[i % gcl->count].gate_states & BIT(class)) {
            open += gcl->entries[i % gcl->count].interval;
            continue;
        }
        if (has_shut && open)
            shortest = min(shortest, open);
        has_shut = true;
        open = 0;
    }
    return has_shut && shortest == NEVER ? 0 : shortest;
}

static u32 full_frame(const struct chip_port *port)
{
    return port->device->mtu + HEADER_AND_FCS;
}

/* felix drops every frame that would not fit the shortest opening of its class. */
static u32 felix_frame_limit(const struct chip_port *port, s64 opening, u32 asked)
{
    if (opening - FELIX_GATE_OVERHEAD > sending_time(port, full_frame(port) + 4))
        return asked;
    s64 bytes = max_t(s64, (opening - FELIX_GATE_OVERHEAD) * port->mbps / 8000, 1);
    u32 fitting = bytes > 20 ? bytes - 20 : bytes;
    return asked ? min(asked, fitting) : fitting;
}

void model_set_frame_limits(struct chip_port *port, const struct chip_gcl *gcl)
{
    for (unsigned class = 0; class < CLASSES; class ++) {
        u32 limit = gcl && gcl->max_sdu[class] ? gcl->max_sdu[class] + HEADER_AND_FCS : 0;
        if (gcl && port->chip->kind == FELIX)
            limit = felix_frame_limit(port, shortest_opening(gcl, class), limit);
        port->largest_frame[class] = limit;
    }
}

/* felix does not look at a frame's length: it allows for the largest that the class may have. */
s64 model_guard_band(const struct chip_port *port, unsigned class, u32 bytes)
{
    if (port->chip->kind == FELIX)
        bytes = port->largest_frame[class] ?: full_frame(port);
    return sending_time(port, bytes);
}
