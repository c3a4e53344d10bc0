/* The address table, and the way of a frame through the chip. Callers hold the chip's lock. */
#include <linux/if_bridge.h>

#include "chip.h"

struct chip_address {
    struct hlist_node node;
    u64 key;
    u32 ports;
    bool learnt;
};

/* hellcreek's table goes by the address alone. */
static u64 key_of(const struct lab_chip *chip, const u8 *mac, u16 vid)
{
    return ether_addr_to_u64(mac) | (u64)(chip->kind == HELLCREEK ? 0 : vid) << 48;
}

static struct chip_address *find(struct lab_chip *chip, const u8 *mac, u16 vid)
{
    u64 key = key_of(chip, mac, vid);
    struct chip_address *address;
    hash_for_each_possible (chip->addresses, address, node, key)
        if (address->key == key)
            return address;
    return NULL;
}

static struct chip_address *find_or_add(struct lab_chip *chip, const u8 *mac, u16 vid)
{
    struct chip_address *address = find(chip, mac, vid);
    if (!address && (address = kzalloc(sizeof *address, GFP_ATOMIC))) {
        *address = (struct chip_address){.key = key_of(chip, mac, vid), .learnt = true};
        hash_add(chip->addresses, &address->node, address->key);
    }
    return address;
}

static void forget(struct chip_address *address)
{
    hash_del(&address->node);
    kfree(address);
}

int address_add(struct lab_chip *chip, const u8 *mac, u16 vid, u32 ports)
{
    struct chip_address *address = find_or_add(chip, mac, vid);
    if (!address)
        return -ENOMEM;
    address->ports = is_multicast_ether_addr(mac) ? address->ports | ports : ports;
    address->learnt = false;
    stream_gates_address_rewritten(chip, mac, vid);
    return 0;
}

void address_remove(struct lab_chip *chip, const u8 *mac, u16 vid, u32 ports)
{
    struct chip_address *address = find(chip, mac, vid);
    if (!address)
        return;
    address->ports &= ~ports;
    if (!address->ports)
        forget(address);
    stream_gates_address_rewritten(chip, mac, vid);
}

bool address_is_known(struct lab_chip *chip, const u8 *mac, u16 vid)
{
    return find(chip, mac, vid);
}

void addresses_forget_learnt(struct chip_port *port)
{
    struct chip_address *address;
    struct hlist_node *next;
    unsigned bucket;
    hash_for_each_safe (port->chip->addresses, bucket, next, address, node)
        if (address->learnt && address->ports == BIT(port->index))
            forget(address);
}

void deliver(struct net_device *device, struct sk_buff *skb, bool forwarded)
{
    skb_scrub_packet(skb, true);
    skb->priority = 0;
    skb->queue_mapping = 0;
    skb->protocol = eth_type_trans(skb, device);
    skb->offload_fwd_mark = forwarded;
    netif_rx(skb);
}

/* STP, LLDP and PTP. They go to the host and are never forwarded. */
static bool is_control(const u8 *destination)
{
    static const u8 ptp[ETH_ALEN] = {0x01, 0x1b, 0x19, 0, 0, 0};
    return is_link_local_ether_addr(destination) || ether_addr_equal_unaligned(destination, ptp);
}

static struct chip_frame read_frame(const struct sk_buff *skb)
{
    const struct vlan_ethhdr *header = (const void *)skb->data;
    struct chip_frame frame = {.destination = header->h_dest};
    if (skb->len >= VLAN_ETH_HLEN && header->h_vlan_proto == htons(ETH_P_8021Q)) {
        frame.tagged = true;
        frame.vid = ntohs(header->h_vlan_TCI) & VLAN_VID_MASK;
        frame.pcp = ntohs(header->h_vlan_TCI) >> VLAN_PRIO_SHIFT;
    }
    return frame;
}

/* A copy of the frame, tagged or not as the port's VLAN table says. */
static struct sk_buff *copy_for(const struct chip_port *port, struct sk_buff *skb,
                                const struct chip_frame *frame)
{
    bool tagged = port->vlan_aware ? !test_bit(frame->vid, port->untagged) : frame->tagged;
    if (tagged == frame->tagged)
        return skb_clone(skb, GFP_ATOMIC);
    struct sk_buff *copy = skb_copy_expand(skb, VLAN_HLEN, 0, GFP_ATOMIC);
    if (!copy)
        return NULL;
    const u8 *addresses = copy->data;
    memmove(tagged ? skb_push(copy, VLAN_HLEN) : skb_pull(copy, VLAN_HLEN), addresses,
            2 * ETH_ALEN);
    if (tagged) {
        struct vlan_ethhdr *header = (void *)copy->data;
        header->h_vlan_proto = htons(ETH_P_8021Q);
        header->h_vlan_TCI = htons(frame->vid);
    }
    return copy;
}

static bool floods_to(const struct chip_port *port, const u8 *destination)
{
    if (is_broadcast_ether_addr(destination))
        return port->bridge_flags & BR_BCAST_FLOOD;
    return port->bridge_flags & (is_multicast_ether_addr(destination) ? BR_MCAST_FLOOD : BR_FLOOD);
}

static u32 bridged_targets(struct chip_port *in, const struct chip_frame *frame)
{
    const struct chip_address *address = find(in->chip, frame->destination, frame->vid);
    u32 targets = address ? address->ports & CPU_PORT : CPU_PORT;
    struct chip_port *out;
    for_each_port (in->chip, out) {
        bool reachable = out != in && out->bridge == in->bridge &&
                         out->stp_state == BR_STATE_FORWARDING &&
                         (!out->vlan_aware || test_bit(frame->vid, out->vlans));
        bool wanted =
            address ? address->ports & BIT(out->index) : floods_to(out, frame->destination);
        if (reachable && wanted)
            targets |= BIT(out->index);
    }
    return targets;
}

static void learn(struct chip_port *port, const u8 *source, u16 vid)
{
    bool may_learn = port->stp_state == BR_STATE_LEARNING || port->stp_state == BR_STATE_FORWARDING;
    if (!may_learn || !(port->bridge_flags & BR_LEARNING) || !is_valid_ether_addr(source))
        return;
    struct chip_address *address = find_or_add(port->chip, source, vid);
    if (address && address->learnt)
        address->ports = BIT(port->index);
}

/* The ports that get a frame from a wire. */
static u32 classify(struct chip_port *port, const struct sk_buff *skb, struct chip_frame *frame)
{
    frame->class = port->trusts_pcp ? port->class_of_pcp[frame->pcp] : 0;
    frame->vid = port->vlan_aware ? frame->vid ?: port->pvid : 0;
    if (port->vlan_aware && !test_bit(frame->vid, port->vlans))
        return 0;
    learn(port, frame->destination + ETH_ALEN, frame->vid);
    u32 redirected = 0;
    if (!stream_gates_pass(port, frame, skb->len + ETH_FCS_LEN, &redirected))
        return 0;
    if (redirected)
        return redirected;
    return port->stp_state == BR_STATE_FORWARDING ? bridged_targets(port, frame) : 0;
}

void forward_from_wire(struct chip_port *port, struct sk_buff *skb)
{
    struct chip_frame frame = read_frame(skb);
    if (!port->bridge || !port->chip->switch_mode || is_control(frame.destination)) {
        deliver(port->device, skb, false);
        return;
    }
    u32 targets = classify(port, skb, &frame);
    struct chip_port *out;
    for_each_port (port->chip, out) {
        struct sk_buff *copy = targets & BIT(out->index) ? copy_for(out, skb, &frame) : NULL;
        if (copy)
            gates_enqueue(out, copy, frame.class);
    }
    if (targets & CPU_PORT)
        deliver(port->device, skb, true);
    else
        consume_skb(skb);
}

void forward_from_host(struct chip_port *port, struct sk_buff *skb)
{
    const struct chip_model *model = port->chip->model;
    struct chip_frame frame = read_frame(skb);
    int class = max(netdev_txq_to_tc(port->device, skb_get_queue_mapping(skb)), 0);
    if (model->control_class && is_control(frame.destination))
        class = model->control_class;
    else if (model->queues_host_frames_by_pcp)
        class = frame.pcp;
    gates_enqueue(port, skb, class % CLASSES);
}
