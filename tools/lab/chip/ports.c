/* The two network devices of a port: the chip's own, and the far end of its cable. */
#include <linux/ethtool.h>
#include <linux/net_tstamp.h>
#include <linux/nsproxy.h>
#include <linux/sched.h>

#include "chip.h"

#define LARGEST_MTU 9600

#if !NEWER_KERNEL
#define kernel_ethtool_ts_info ethtool_ts_info
#endif

static struct chip_port *port_behind(const struct net_device *device)
{
    return *(struct chip_port **)netdev_priv(device);
}

static void set_carrier(struct chip_port *port, bool on)
{
    void (*change)(struct net_device *) = on ? netif_carrier_on : netif_carrier_off;
    change(port->device);
    change(port->wire);
}

static int open_end(struct net_device *device)
{
    struct chip_port *port = port_behind(device);
    set_carrier(port, netif_running(port->device) && netif_running(port->wire) && !port->unplugged);
    return 0;
}

static int plug(struct net_device *device, bool plugged)
{
    port_behind(device)->unplugged = !plugged;
    return open_end(device);
}

static netdev_tx_t transmit(struct sk_buff *skb, struct net_device *device)
{
    struct chip_port *port = port_behind(device);
    skb_tx_timestamp(skb);
    if (eth_skb_pad(skb))
        return NETDEV_TX_OK;
    spin_lock(&port->chip->lock);
    if (device == port->wire)
        forward_from_wire(port, skb);
    else
        forward_from_host(port, skb);
    spin_unlock(&port->chip->lock);
    return NETDEV_TX_OK;
}

static int tell_switch(struct net_device *device, struct netdev_phys_item_id *id)
{
    id->id_len = sizeof(u32);
    memcpy(id->id, &port_behind(device)->chip->number, id->id_len);
    return 0;
}

/* The chips stamp PTP alone. Asked for more, they narrow the filter and succeed. */
static int set_up_stamps(struct net_device *device, struct ifreq *request, int command)
{
    struct hwtstamp_config config;
    if (command != SIOCSHWTSTAMP)
        return -EOPNOTSUPP;
    if (copy_from_user(&config, request->ifr_data, sizeof config))
        return -EFAULT;
    if (config.rx_filter != HWTSTAMP_FILTER_NONE)
        config.rx_filter = HWTSTAMP_FILTER_PTP_V2_EVENT;
    return copy_to_user(request->ifr_data, &config, sizeof config) ? -EFAULT : 0;
}

static const struct net_device_ops port_operations = {
    .ndo_open = open_end,
    .ndo_stop = open_end,
    .ndo_start_xmit = transmit,
    .ndo_set_mac_address = eth_mac_addr,
    .ndo_setup_tc = port_setup_tc,
    .ndo_get_port_parent_id = tell_switch,
    .ndo_eth_ioctl = set_up_stamps,
};

static const struct net_device_ops wire_operations = {
    .ndo_open = open_end,
    .ndo_stop = open_end,
    .ndo_start_xmit = transmit,
    .ndo_set_mac_address = eth_mac_addr,
    .ndo_change_carrier = plug,
};

struct chip_port *port_of(const struct net_device *device)
{
    return device->netdev_ops == &port_operations ? port_behind(device) : NULL;
}

static int tell_speed(struct net_device *device, struct ethtool_link_ksettings *settings)
{
    settings->base.speed = netif_carrier_ok(device) ? port_behind(device)->mbps : SPEED_UNKNOWN;
    settings->base.duplex = DUPLEX_FULL;
    return 0;
}

/* Every DSA port names the same driver here. The chip's own is that of the parent device. */
static void tell_driver(struct net_device *device, struct ethtool_drvinfo *info)
{
    const struct chip_model *model = port_behind(device)->chip->model;
    strscpy(info->driver, model->dsa ? "dsa" : model->driver, sizeof info->driver);
}

static int tell_clock(struct net_device *device, struct kernel_ethtool_ts_info *info)
{
    info->phc_index = ptp_clock_index(port_behind(device)->chip->clock);
    info->so_timestamping = SOF_TIMESTAMPING_TX_SOFTWARE | SOF_TIMESTAMPING_RX_SOFTWARE |
                            SOF_TIMESTAMPING_SOFTWARE | SOF_TIMESTAMPING_TX_HARDWARE |
                            SOF_TIMESTAMPING_RX_HARDWARE | SOF_TIMESTAMPING_RAW_HARDWARE;
    info->tx_types = BIT(HWTSTAMP_TX_OFF) | BIT(HWTSTAMP_TX_ON);
    info->rx_filters = BIT(HWTSTAMP_FILTER_NONE) | BIT(HWTSTAMP_FILTER_PTP_V2_EVENT);
    return 0;
}

static bool any_port_is_up(struct lab_chip *chip)
{
    struct chip_port *port;
    for_each_port (chip, port)
        if (netif_running(port->device))
            return true;
    return false;
}

static int count_strings(struct net_device *device, int set)
{
    return set == ETH_SS_PRIV_FLAGS ? 1 : -EOPNOTSUPP;
}

static void tell_strings(struct net_device *device, u32 set, u8 *strings)
{
    strscpy((char *)strings, "p0-rx-ptype-rrobin", ETH_GSTRING_LEN);
}

static u32 tell_flags(struct net_device *device)
{
    return port_behind(device)->chip->round_robin;
}

static int set_flags(struct net_device *device, u32 flags)
{
    struct lab_chip *chip = port_behind(device)->chip;
    if (any_port_is_up(chip))
        return -EBUSY;
    chip->round_robin = flags & 1;
    return 0;
}

static void tell_channels(struct net_device *device, struct ethtool_channels *channels)
{
    channels->max_rx = channels->rx_count = 1;
    channels->max_tx = CLASSES;
    channels->tx_count = device->real_num_tx_queues;
}

static int set_channels(struct net_device *device, struct ethtool_channels *channels)
{
    struct lab_chip *chip = port_behind(device)->chip;
    struct chip_port *port;
    int error = any_port_is_up(chip) ? -EBUSY : 0;
    for_each_port (chip, port)
        error = error ?: netif_set_real_num_tx_queues(port->device, channels->tx_count);
    return error;
}

#define LINK_SETTINGS .get_link = ethtool_op_get_link, .get_link_ksettings = tell_speed
#define PORT_SETTINGS LINK_SETTINGS, .get_drvinfo = tell_driver, .get_ts_info = tell_clock

static const struct ethtool_ops wire_settings = {LINK_SETTINGS}, port_settings = {PORT_SETTINGS};
static const struct ethtool_ops am65_settings = {
    PORT_SETTINGS,
    .get_sset_count = count_strings,
    .get_strings = tell_strings,
    .get_priv_flags = tell_flags,
    .set_priv_flags = set_flags,
    .get_channels = tell_channels,
    .set_channels = set_channels,
};

/* /sys/class/net/PORT/labchip: what only the chip knows, as JSON, for tests. */
static ssize_t labchip_show(struct device *sysfs, struct device_attribute *attribute, char *text)
{
    struct chip_port *port = port_behind(to_net_dev(sysfs));
    spin_lock_bh(&port->chip->lock);
    s64 now = chip_now(port->chip);
    gates_take_up_pending(port, now);
    bool running = port->operating && now >= port->chip->gates_stop_until;
    int length = sysfs_emit(text,
                            "{\"gates_running\": %d, \"pending\": %d, \"resets\": %u, "
                            "\"stream_gate_drops\": %llu, \"classes\": [",
                            running, !!port->pending, port->chip->resets, port->stream_gate_drops);
    for (unsigned class = 0; class < CLASSES; class ++)
        length +=
            sysfs_emit_at(text, length, "%s{\"sent\": %llu, \"dropped\": %llu, \"queued\": %u}",
                          class ? ", " : "", port->sent[class], port->dropped[class],
                          skb_queue_len(&port->queues[class]));
    spin_unlock_bh(&port->chip->lock);
    return length + sysfs_emit_at(text, length, "]}\n");
}

static DEVICE_ATTR_RO(labchip);
static struct attribute *port_attrs[] = {&dev_attr_labchip.attr, NULL};
static const struct attribute_group port_group = {.attrs = port_attrs};

static struct net_device *create_end(struct chip_port *port, const char *name)
{
    struct net_device *device = alloc_etherdev_mqs(sizeof port, CLASSES, 1);
    if (!device)
        return NULL;
    *(struct chip_port **)netdev_priv(device) = port;
    strscpy(device->name, name, IFNAMSIZ);
    dev_net_set(device, current->nsproxy->net_ns);
    eth_hw_addr_random(device);
    device->max_mtu = LARGEST_MTU;
    device->priv_flags |= IFF_LIVE_ADDR_CHANGE;
    netif_carrier_off(device);
    return device;
}

static void describe_port(struct chip_port *port)
{
    static const struct device_type dsa = {.name = "dsa"};
    struct lab_chip *chip = port->chip;
    struct net_device *device = port->device;
    /* The kernel keeps DCB entries by interface index alone, whatever the namespace. */
    device->ifindex = 1000 + chip->number * MOST_PORTS + port->index;
    device->netdev_ops = &port_operations;
    device->ethtool_ops = chip->kind == AM65_CPSW ? &am65_settings : &port_settings;
    device->features |= NETIF_F_HW_TC;
    device->sysfs_groups[0] = &port_group;
    SET_NETDEV_DEV(device, chip->parent);
    if (chip->model->dsa) {
        SET_NETDEV_DEVTYPE(device, &dsa);
        device->priv_flags |= IFF_NO_QUEUE;
    }
    /* am65-cpsw starts with one queue on Linux 6.1. */
    if (chip->round_robin && !NEWER_KERNEL)
        netif_set_real_num_tx_queues(device, 1);
    for (unsigned pcp = 0; pcp < CLASSES; pcp++)
        port->class_of_pcp[pcp] = pcp;
    port->trusts_pcp = chip->kind != LAN966X;
    if (chip->kind == LAN966X)
        dcb_attach(port);
}

int port_create(struct lab_chip *chip, const char *name, const char *wire_name, u32 mbps)
{
    struct chip_port *port = kzalloc(sizeof *port, GFP_KERNEL);
    if (!port || !(port->device = create_end(port, name)) ||
        !(port->wire = create_end(port, wire_name)))
        return -ENOMEM;
    port->chip = chip;
    port->index = chip->port_count;
    port->mbps = mbps;
    gates_init(port);
    describe_port(port);
    port->wire->netdev_ops = &wire_operations;
    port->wire->ethtool_ops = &wire_settings;
    port->wire->priv_flags |= IFF_NO_QUEUE;
    chip->ports[chip->port_count++] = port;
    return register_netdev(port->device) ?: register_netdev(port->wire);
}
