/* The flower rules of felix and sja1105, as far as they serve stream gates (IEEE 802.1Qci). */
#include <net/pkt_cls.h>
#include <net/tc_act/tc_gate.h>

#include "chip.h"

#define FELIX_PSFP_CHAIN 30000
#define FELIX_LAST_GATE 183
#define SJA1105_STEP 200
#define ANY (-1)

struct chip_rule {
    struct list_head node;
    unsigned long cookie;
    struct chip_port *port;
    u8 destination[ETH_ALEN];
    bool has_destination;
    int vid, pcp, class; /* or ANY */
    u32 next_chain, targets, largest_frame, gate_index;
    struct chip_gcl *gate;
    bool lost; /* felix keeps a rule in the address table, and a change of that entry wipes it */
    u64 frames, drops;
};

static int refuse(struct flow_cls_offload *request, int error, const char *message)
{
    if (request->common.extack)
        request->common.extack->_msg = message;
    return error;
}

static int read_key(struct chip_rule *rule, struct flow_cls_offload *request)
{
    const struct flow_rule *flow = request->rule;
    u64 known = BIT(FLOW_DISSECTOR_KEY_CONTROL) | BIT(FLOW_DISSECTOR_KEY_BASIC) |
                BIT(FLOW_DISSECTOR_KEY_VLAN) | BIT(FLOW_DISSECTOR_KEY_ETH_ADDRS);
    if (flow->match.dissector->used_keys & ~known)
        return refuse(request, -EOPNOTSUPP, "only address, VLAN and PCP can be matched");
    struct flow_match_basic basic;
    flow_rule_match_basic(flow, &basic);
    if (basic.key->n_proto && rule->port->chip->kind == SJA1105)
        return refuse(request, -EOPNOTSUPP, "the protocol cannot be matched");
    if (flow_rule_match_key(flow, FLOW_DISSECTOR_KEY_ETH_ADDRS)) {
        struct flow_match_eth_addrs addresses;
        flow_rule_match_eth_addrs(flow, &addresses);
        if (!is_zero_ether_addr(addresses.mask->src))
            return refuse(request, -EOPNOTSUPP, "the source address cannot be matched");
        ether_addr_copy(rule->destination, addresses.key->dst);
        rule->has_destination = true;
    }
    if (flow_rule_match_key(flow, FLOW_DISSECTOR_KEY_VLAN)) {
        struct flow_match_vlan vlan;
        flow_rule_match_vlan(flow, &vlan);
        rule->vid = vlan.mask->vlan_id ? vlan.key->vlan_id : ANY;
        rule->pcp = vlan.mask->vlan_priority ? vlan.key->vlan_priority : ANY;
    }
    return 0;
}

static int read_gate(struct chip_rule *rule, const struct flow_action_entry *action,
                     struct flow_cls_offload *request)
{
    if (rule->gate || !action->gate.cycletime)
        return -EINVAL;
    rule->gate =
        gcl_create(action->gate.num_entries, action->gate.basetime, action->gate.cycletime);
    if (!rule->gate)
        return -ENOMEM;
    rule->gate_index = action->hw_index;
    for (size_t i = 0; i < rule->gate->count; i++) {
        const struct action_gate_entry *entry = &action->gate.entries[i];
        if (rule->port->chip->kind == SJA1105 &&
            (entry->maxoctets != ANY || (rule->class != ANY && entry->ipv != rule->class)))
            return refuse(request, -EOPNOTSUPP, "a gate has one IPV and no octet limit");
        rule->gate->entries[i].gate_states = entry->gate_state;
        rule->gate->entries[i].interval = entry->interval;
        if (entry->ipv != ANY)
            rule->class = entry->ipv % CLASSES;
    }
    return 0;
}

static int read_actions(struct chip_rule *rule, struct flow_cls_offload *request)
{
    bool felix = rule->port->chip->kind == FELIX;
    const struct flow_action_entry *action;
    int i, error = 0;
    flow_action_for_each (i, action, &request->rule->action) {
        struct chip_port *target = action->id == FLOW_ACTION_REDIRECT ? port_of(action->dev) : NULL;
        if (action->id == FLOW_ACTION_GATE)
            error = read_gate(rule, action, request);
        else if (felix && action->id == FLOW_ACTION_GOTO)
            rule->next_chain = action->chain_index;
        else if (felix && action->id == FLOW_ACTION_POLICE)
            rule->largest_frame = action->police.mtu;
        else if (!felix && action->id == FLOW_ACTION_TRAP)
            rule->targets |= CPU_PORT;
        else if (!felix && target && target->chip == rule->port->chip)
            rule->targets |= BIT(target->index);
        else
            error = refuse(request, -EOPNOTSUPP, "the chip has no such action");
        if (error)
            return error;
    }
    return 0;
}

/* felix's chains stand in this order, and a rule in one may lead only to the next. */
static bool felix_may_lead(u32 chain, u32 next)
{
    static const u32 chains[] = {10000, 11000, 12000, 20000, 21000, FELIX_PSFP_CHAIN};
    for (size_t i = 0; i < ARRAY_SIZE(chains); i++)
        if (next == chains[i])
            return !chain || (i && chain == chains[i - 1]);
    return false;
}

static int check_felix(const struct chip_rule *rule, struct flow_cls_offload *request)
{
    struct lab_chip *chip = rule->port->chip;
    u32 chain = request->common.chain_index;
    bool reachable = !chain, taken = false;
    const struct chip_rule *other;
    list_for_each_entry (other, &chip->rules, node) {
        reachable |= other->next_chain == chain;
        taken |= other->has_destination && other->port == rule->port && other->vid == rule->vid &&
                 ether_addr_equal(other->destination, rule->destination);
    }
    if (!reachable)
        return refuse(request, -EOPNOTSUPP, "no goto leads to this chain");
    if (chain != FELIX_PSFP_CHAIN)
        return felix_may_lead(chain, rule->next_chain) && !rule->gate && !rule->has_destination
                   ? 0
                   : refuse(request, -EOPNOTSUPP, "this chain takes only a goto to the next");
    if (!rule->has_destination || rule->vid == ANY || rule->next_chain)
        return refuse(request, -EOPNOTSUPP, "a stream needs an address and a VLAN");
    const struct chip_gcl *gate = rule->gate;
    if (gate && (rule->gate_index > FELIX_LAST_GATE || gate->count > 4 ||
                 gate->cycle_time < 5 * NSEC_PER_USEC || gate->cycle_time > NSEC_PER_SEC))
        return -EINVAL;
    if (taken)
        return refuse(request, -EEXIST, "the port has this stream already");
    if (!address_is_known(chip, rule->destination, rule->vid))
        return refuse(request, -EOPNOTSUPP, "the stream is not in the address table");
    return 0;
}

bool stream_gates_coincide(struct lab_chip *chip, const struct chip_gcl *gcl)
{
    const struct chip_rule *rule;
    list_for_each_entry (rule, &chip->rules, node)
        if (rule->gate && gcls_coincide(rule->gate, gcl))
            return true;
    return false;
}

static int check_sja1105(const struct chip_rule *rule, struct flow_cls_offload *request)
{
    bool tag_stated = rule->vid != ANY && rule->pcp != ANY;
    if (!rule->has_destination || tag_stated != rule->port->vlan_aware)
        return refuse(request, -EOPNOTSUPP, "the key must suit the bridge's VLAN filtering");
    if (!rule->targets)
        return refuse(request, -EOPNOTSUPP, "a gate needs a redirect or a trap");
    const struct chip_gcl *gate = rule->gate;
    if (!gate)
        return 0;
    bool on_steps = gate->base_time % SJA1105_STEP == 0 && gate->cycle_time % SJA1105_STEP == 0;
    for (size_t i = 0; i < gate->count; i++)
        on_steps &= gate->entries[i].interval && gate->entries[i].interval % SJA1105_STEP == 0;
    if (!on_steps)
        return refuse(request, -ERANGE, "a gate's times must be multiples of 200 ns");
    if (stream_gates_coincide(rule->port->chip, gate))
        return refuse(request, -EBUSY, "two stream gates would move at one instant");
    struct chip_port *port;
    for_each_port (rule->port->chip, port) {
        const struct chip_gcl *gcl = port->pending ?: port->operating;
        if (gcl && gcls_coincide(gcl, gate))
            return refuse(request, -ERANGE, "a stream gate and a port would move at one instant");
    }
    return 0;
}

static void free_rule(struct chip_rule *rule)
{
    kfree(rule->gate);
    kfree(rule);
}

static int add_rule(struct chip_port *port, struct flow_cls_offload *request)
{
    struct lab_chip *chip = port->chip;
    struct chip_rule *rule = kmalloc(sizeof *rule, GFP_KERNEL);
    if (!rule)
        return -ENOMEM;
    *rule = (struct chip_rule){
        .cookie = request->cookie, .port = port, .vid = ANY, .pcp = ANY, .class = ANY};
    int error = read_key(rule, request) ?: read_actions(rule, request);
    spin_lock_bh(&chip->lock);
    if (!error)
        error = chip->kind == FELIX ? check_felix(rule, request) : check_sja1105(rule, request);
    if (!error)
        list_add_tail(&rule->node, &chip->rules);
    if (!error && chip->kind == SJA1105)
        chip_reset(chip);
    spin_unlock_bh(&chip->lock);
    if (error)
        free_rule(rule);
    return error;
}

static void count_or_remove(struct chip_rule *rule, struct flow_cls_offload *request)
{
    if (request->command == FLOW_CLS_STATS) {
        flow_stats_update(&request->stats, 0, rule->frames, rule->drops, jiffies,
                          FLOW_ACTION_HW_STATS_IMMEDIATE);
        rule->frames = rule->drops = 0;
        return;
    }
    if (rule->port->chip->kind == SJA1105)
        chip_reset(rule->port->chip);
    list_del(&rule->node);
    free_rule(rule);
}

static int on_request(enum tc_setup_type type, void *data, void *context)
{
    struct flow_cls_offload *request = data;
    struct chip_port *port = context;
    if (type != TC_SETUP_CLSFLOWER || (port->chip->kind != FELIX && port->chip->kind != SJA1105))
        return -EOPNOTSUPP;
    if (request->command == FLOW_CLS_REPLACE)
        return add_rule(port, request);
    if (request->command != FLOW_CLS_DESTROY && request->command != FLOW_CLS_STATS)
        return -EOPNOTSUPP;
    struct chip_rule *rule, *next;
    spin_lock_bh(&port->chip->lock);
    list_for_each_entry_safe (rule, next, &port->chip->rules, node)
        if (rule->cookie == request->cookie)
            count_or_remove(rule, request);
    spin_unlock_bh(&port->chip->lock);
    return 0;
}

int stream_gates_bind(struct chip_port *port, struct flow_block_offload *offload)
{
    static LIST_HEAD(bound_blocks);
    return flow_block_cb_setup_simple(offload, &bound_blocks, on_request, port, port, true);
}

static bool is_for(const struct chip_rule *rule, const u8 *destination, u16 vid)
{
    return rule->has_destination && ether_addr_equal_unaligned(rule->destination, destination) &&
           (rule->vid == ANY || rule->vid == vid);
}

void stream_gates_address_rewritten(struct lab_chip *chip, const u8 *mac, u16 vid)
{
    struct chip_rule *rule;
    list_for_each_entry (rule, &chip->rules, node)
        rule->lost |= chip->kind == FELIX && is_for(rule, mac, vid);
}

bool stream_gates_pass(struct chip_port *port, struct chip_frame *frame, u32 bytes, u32 *targets)
{
    struct chip_rule *rule;
    list_for_each_entry (rule, &port->chip->rules, node) {
        if (rule->port != port || rule->lost || !is_for(rule, frame->destination, frame->vid) ||
            (rule->pcp != ANY && rule->pcp != frame->pcp))
            continue;
        s64 now = chip_now(port->chip);
        bool shut = rule->gate && now >= port->chip->gates_stop_until &&
                    gcl_next_opening(rule->gate, 0, now, 0) != now;
        rule->frames++;
        if (shut || (rule->largest_frame && bytes > rule->largest_frame)) {
            rule->drops++;
            port->stream_gate_drops++;
            return false;
        }
        if (rule->class != ANY)
            frame->class = rule->class;
        *targets = rule->targets;
        return true;
    }
    return true;
}
