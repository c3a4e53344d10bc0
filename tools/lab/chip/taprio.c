/* Takes taprio's requests for offload. */
#include <net/pkt_cls.h>

#include "chip.h"

#if NEWER_KERNEL
#define REPLACES(offload) ((offload)->cmd == TAPRIO_CMD_REPLACE)
#define DESTROYS(offload) ((offload)->cmd == TAPRIO_CMD_DESTROY)
#define EXTACK(offload) ((offload)->extack)
#else
#define REPLACES(offload) ((offload)->enable)
#define DESTROYS(offload) (!(offload)->enable)
#define EXTACK(offload) NULL
#endif

static struct chip_gcl *read_gcl(const struct tc_taprio_qopt_offload *offload, s64 now)
{
    struct chip_gcl *gcl =
        gcl_create(offload->num_entries, offload->base_time, offload->cycle_time);
    if (!gcl)
        return NULL;
    for (size_t i = 0; i < gcl->count; i++) {
        gcl->entries[i].gate_states = offload->entries[i].gate_mask;
        gcl->entries[i].interval = offload->entries[i].interval;
    }
    memcpy(gcl->max_sdu, offload->max_sdu, sizeof gcl->max_sdu);
    gcl->starts_at = gcl->base_time;
    if (gcl->base_time < now)
        gcl->starts_at += ((now - gcl->base_time) / gcl->cycle_time + 1) * gcl->cycle_time;
    return gcl;
}

/* With NULL it removes the port's lists. It takes over `gcl` if it succeeds. */
static int install(struct chip_port *port, struct chip_gcl *gcl, struct netlink_ext_ack *extack)
{
    struct lab_chip *chip = port->chip;
    struct chip_port *each;
    for_each_port (chip, each)
        gates_take_up_pending(each, chip_now(chip));
    int error = gcl ? model_check_gcl(port, gcl, extack) : 0;
    if (error)
        return error;
    if (!gcl) {
        kfree(port->operating);
        port->operating = NULL;
    }
    kfree(port->pending);
    port->pending = gcl;
    model_set_frame_limits(port, gcl);
    if (chip->kind == SJA1105)
        chip_reset(chip);
    /* Frames that wait cannot leave earlier than now, whatever the new list allows. */
    port->free_at = max(port->free_at, chip_now(chip));
    gates_serve(port);
    return 0;
}

static int set_up_taprio(struct chip_port *port, struct tc_taprio_qopt_offload *offload)
{
    struct chip_gcl *gcl = NULL;
    if (REPLACES(offload)) {
        if (offload->cycle_time_extension && port->chip->kind != FELIX)
            return -EOPNOTSUPP;
        if (!(gcl = read_gcl(offload, chip_now(port->chip))))
            return -ENOMEM;
    } else if (!DESTROYS(offload)) {
        return -EOPNOTSUPP;
    }
    spin_lock_bh(&port->chip->lock);
    int error = install(port, gcl, EXTACK(offload));
    spin_unlock_bh(&port->chip->lock);
    if (error)
        kfree(gcl);
    /* These two drivers clear the queue map when they refuse a list, even if another still runs. */
    if (error && NEWER_KERNEL && (port->chip->kind == AM65_CPSW || port->chip->kind == FELIX))
        netdev_reset_tc(port->device);
    return error;
}

static int tell_capabilities(const struct chip_port *port, struct tc_query_caps_base *query)
{
    if (query->type != TC_SETUP_QDISC_TAPRIO)
        return -EOPNOTSUPP;
    ((struct tc_taprio_caps *)query->caps)->supports_queue_max_sdu =
        port->chip->model->takes_max_sdu;
    return 0;
}

int port_setup_tc(struct net_device *device, enum tc_setup_type type, void *data)
{
    struct chip_port *port = port_of(device);
    switch (type) {
    case TC_QUERY_CAPS:
        return tell_capabilities(port, data);
    case TC_SETUP_QDISC_TAPRIO:
        return set_up_taprio(port, data);
    case TC_SETUP_BLOCK:
        return stream_gates_bind(port, data);
    default:
        return -EOPNOTSUPP;
    }
}
