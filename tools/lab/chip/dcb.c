/* lan966x queues by PCP only after a DCB request, and Linux 6.1 has no such request. */
#include <net/dcbnl.h>

#include "chip.h"

#if NEWER_KERNEL

/* A PCP without an entry goes to class 0. */
static void update_classes(struct net_device *device)
{
    struct chip_port *port = port_of(device);
    for (u16 pcp = 0; pcp < CLASSES; pcp++)
        port->class_of_pcp[pcp] =
            dcb_getapp(device, &(struct dcb_app){.selector = DCB_APP_SEL_PCP, .protocol = pcp});
    port->trusts_pcp = memchr(port->trusted, DCB_APP_SEL_PCP, port->trusted_count);
}

static int delete_entry(struct net_device *device, struct dcb_app *entry)
{
    int error = dcb_ieee_delapp(device, entry);
    if (!error)
        update_classes(device);
    return error;
}

/* An entry replaces the one for the same PCP, unless that maps to priority 0. */
static int set_entry(struct net_device *device, struct dcb_app *entry)
{
    if (entry->selector == DCB_APP_SEL_PCP && entry->protocol >= 2 * CLASSES)
        return -EINVAL;
    if (entry->priority >= CLASSES)
        return -ERANGE;
    struct dcb_app old = *entry;
    old.priority = dcb_getapp(device, entry);
    if (old.priority)
        delete_entry(device, &old);
    int error = dcb_ieee_setapp(device, entry);
    if (!error)
        update_classes(device);
    return error;
}

static int set_trust(struct net_device *device, u8 *selectors, int count)
{
    struct chip_port *port = port_of(device);
    bool dscp_first = count && selectors[0] == IEEE_8021QAZ_APP_SEL_DSCP;
    bool pcp_last = count && selectors[count - 1] == DCB_APP_SEL_PCP;
    if (count != dscp_first + pcp_last)
        return -EOPNOTSUPP;
    memcpy(port->trusted, selectors, count);
    port->trusted_count = count;
    update_classes(device);
    return 0;
}

static int get_trust(struct net_device *device, u8 *selectors, int *count)
{
    const struct chip_port *port = port_of(device);
    memcpy(selectors, port->trusted, port->trusted_count);
    *count = port->trusted_count;
    return 0;
}

static const struct dcbnl_rtnl_ops operations = {
    .ieee_setapp = set_entry,
    .ieee_delapp = delete_entry,
    .dcbnl_setapptrust = set_trust,
    .dcbnl_getapptrust = get_trust,
};

void dcb_attach(struct chip_port *port)
{
    port->device->dcbnl_ops = &operations;
    port->trusted[port->trusted_count++] = IEEE_8021QAZ_APP_SEL_DSCP;
    port->trusted[port->trusted_count++] = DCB_APP_SEL_PCP;
}

#else

void dcb_attach(struct chip_port *port)
{
}

#endif
