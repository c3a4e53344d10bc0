/* Follows the Linux bridge: its ports, their states and VLANs, and its fdb and mdb entries. */
#include <linux/if_bridge.h>
#include <net/switchdev.h>

#include "chip.h"

#define OFFLOADED_FLAGS (BR_LEARNING | BR_FLOOD | BR_MCAST_FLOOD | BR_BCAST_FLOOD)

static bool is_port(const struct net_device *device)
{
    return port_of(device);
}

/* A table that ignores VLANs has its entries under VLAN 0. */
static u16 table_vid(const struct chip_port *port, u16 vid)
{
    return port->vlan_aware ? vid : 0;
}

static int change_attribute(struct chip_port *port, const struct switchdev_attr *attribute)
{
    const struct switchdev_brport_flags *flags = &attribute->u.brport_flags;
    switch (attribute->id) {
    case SWITCHDEV_ATTR_ID_PORT_STP_STATE:
        port->stp_state = attribute->u.stp_state;
        if (port->stp_state != BR_STATE_FORWARDING)
            addresses_forget_learnt(port);
        return 0;
    case SWITCHDEV_ATTR_ID_BRIDGE_VLAN_FILTERING:
        port->vlan_aware = attribute->u.vlan_filtering;
        return 0;
    case SWITCHDEV_ATTR_ID_PORT_PRE_BRIDGE_FLAGS:
        return flags->mask & ~OFFLOADED_FLAGS ? -EINVAL : 0;
    case SWITCHDEV_ATTR_ID_PORT_BRIDGE_FLAGS:
        port->bridge_flags = (port->bridge_flags & ~flags->mask) | (flags->val & flags->mask);
        return 0;
    case SWITCHDEV_ATTR_ID_BRIDGE_AGEING_TIME:
        return 0;
    default:
        return -EOPNOTSUPP;
    }
}

static int set_attribute(struct net_device *device, const void *context,
                         const struct switchdev_attr *attribute, struct netlink_ext_ack *extack)
{
    struct chip_port *port = port_of(device);
    spin_lock_bh(&port->chip->lock);
    int error = change_attribute(port, attribute);
    spin_unlock_bh(&port->chip->lock);
    return error;
}

static void change_vlan(struct chip_port *port, const struct switchdev_obj_port_vlan *vlan,
                        bool add)
{
    assign_bit(vlan->vid, port->vlans, add);
    assign_bit(vlan->vid, port->untagged, add && vlan->flags & BRIDGE_VLAN_INFO_UNTAGGED);
    if (add && vlan->flags & BRIDGE_VLAN_INFO_PVID)
        port->pvid = vlan->vid;
    else if (port->pvid == vlan->vid)
        port->pvid = 0;
}

static int change_group(struct chip_port *port, const struct switchdev_obj_port_mdb *group,
                        bool add)
{
    if (!port->chip->model->takes_mdb)
        return -EOPNOTSUPP;
    u32 ports = group->obj.id == SWITCHDEV_OBJ_ID_HOST_MDB ? CPU_PORT : BIT(port->index);
    if (add)
        return address_add(port->chip, group->addr, table_vid(port, group->vid), ports);
    address_remove(port->chip, group->addr, table_vid(port, group->vid), ports);
    return 0;
}

static int change_object(struct net_device *device, const void *context,
                         const struct switchdev_obj *object, bool add)
{
    struct chip_port *port = port_of(device);
    int error = 0;
    if (context && context != port)
        return 0;
    spin_lock_bh(&port->chip->lock);
    if (object->id == SWITCHDEV_OBJ_ID_PORT_MDB || object->id == SWITCHDEV_OBJ_ID_HOST_MDB)
        error = change_group(port, SWITCHDEV_OBJ_PORT_MDB(object), add);
    else if (object->id != SWITCHDEV_OBJ_ID_PORT_VLAN)
        error = -EOPNOTSUPP;
    else if (object->orig_dev == device)
        change_vlan(port, SWITCHDEV_OBJ_PORT_VLAN(object), add);
    spin_unlock_bh(&port->chip->lock);
    return error;
}

static int add_object(struct net_device *device, const void *context,
                      const struct switchdev_obj *object, struct netlink_ext_ack *extack)
{
    return change_object(device, context, object, true);
}

static int delete_object(struct net_device *device, const void *context,
                         const struct switchdev_obj *object)
{
    return change_object(device, context, object, false);
}

static int on_blocking_event(struct notifier_block *block, unsigned long event, void *info)
{
    struct net_device *device = switchdev_notifier_info_to_dev(info);
    switch (event) {
    case SWITCHDEV_PORT_OBJ_ADD:
        return notifier_from_errno(
            switchdev_handle_port_obj_add(device, info, is_port, add_object));
    case SWITCHDEV_PORT_OBJ_DEL:
        return notifier_from_errno(
            switchdev_handle_port_obj_del(device, info, is_port, delete_object));
    case SWITCHDEV_PORT_ATTR_SET:
        return notifier_from_errno(
            switchdev_handle_port_attr_set(device, info, is_port, set_attribute));
    default:
        return NOTIFY_DONE;
    }
}

/* As in the real drivers, an fdb entry reaches the chip some time after the request has returned.
 */
struct fdb_work {
    struct work_struct work;
    struct chip_port *port;
    u8 mac[ETH_ALEN];
    u16 vid;
    bool add, local;
};

static struct workqueue_struct *fdb_queue;

static void change_fdb(struct work_struct *work)
{
    struct fdb_work *entry = container_of(work, struct fdb_work, work);
    struct chip_port *port = entry->port;
    u32 ports = entry->local ? CPU_PORT : BIT(port->index);
    bool added = false;
    spin_lock_bh(&port->chip->lock);
    if (entry->add)
        added = !address_add(port->chip, entry->mac, table_vid(port, entry->vid), ports);
    else
        address_remove(port->chip, entry->mac, table_vid(port, entry->vid), ports);
    spin_unlock_bh(&port->chip->lock);
    struct switchdev_notifier_fdb_info info = {
        .addr = entry->mac, .vid = entry->vid, .offloaded = true};
    if (added && !entry->local)
        call_switchdev_notifiers(SWITCHDEV_FDB_OFFLOADED, port->device, &info.info, NULL);
    kfree(entry);
}

static int on_atomic_event(struct notifier_block *block, unsigned long event, void *data)
{
    if (event == SWITCHDEV_PORT_ATTR_SET)
        return on_blocking_event(block, event, data);
    struct chip_port *port = port_of(switchdev_notifier_info_to_dev(data));
    const struct switchdev_notifier_fdb_info *info = data;
    bool add = event == SWITCHDEV_FDB_ADD_TO_DEVICE;
    if (!port || (!add && event != SWITCHDEV_FDB_DEL_TO_DEVICE) ||
        !(info->added_by_user || info->is_local))
        return NOTIFY_DONE;
    struct fdb_work *entry = kmalloc(sizeof *entry, GFP_ATOMIC);
    if (!entry)
        return NOTIFY_BAD;
    *entry = (struct fdb_work){.port = port, .vid = info->vid, .add = add, .local = info->is_local};
    ether_addr_copy(entry->mac, info->addr);
    INIT_WORK(&entry->work, change_fdb);
    queue_work(fdb_queue, &entry->work);
    return NOTIFY_OK;
}

static struct notifier_block blocking_notifier = {.notifier_call = on_blocking_event};
static struct notifier_block atomic_notifier = {.notifier_call = on_atomic_event};

static int on_device_event(struct notifier_block *block, unsigned long event, void *data)
{
    struct chip_port *port = port_of(netdev_notifier_info_to_dev(data));
    const struct netdev_notifier_changeupper_info *info = data;
    if (!port || event != NETDEV_CHANGEUPPER || !netif_is_bridge_master(info->upper_dev))
        return NOTIFY_DONE;
    spin_lock_bh(&port->chip->lock);
    port->bridge = info->linking ? info->upper_dev : NULL;
    port->vlan_aware = info->linking && br_vlan_enabled(info->upper_dev);
    port->bridge_flags = OFFLOADED_FLAGS;
    addresses_forget_learnt(port);
    spin_unlock_bh(&port->chip->lock);
    if (!info->linking)
        return NOTIFY_OK;
    return notifier_from_errno(switchdev_bridge_port_offload(
        port->device, port->device, port, &atomic_notifier, &blocking_notifier, false, NULL));
}

int switchdev_register(void)
{
    static struct notifier_block device_notifier = {.notifier_call = on_device_event};
    fdb_queue = alloc_ordered_workqueue("labchip", 0);
    if (!fdb_queue)
        return -ENOMEM;
    return register_netdevice_notifier(&device_notifier)
               ?: register_switchdev_notifier(&atomic_notifier)
               ?: register_switchdev_blocking_notifier(&blocking_notifier);
}
