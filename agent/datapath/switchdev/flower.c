#include "agent/datapath/switchdev/flower.h"

#include <arpa/inet.h>
#include <linux/gen_stats.h>
#include <linux/if_ether.h>
#include <linux/tc_act/tc_gact.h>
#include <linux/tc_act/tc_gate.h>
#include <linux/tc_act/tc_mirred.h>

#include "agent/kernel/attributes.h"
#include "agent/kernel/filters.h"

enum {
    FELIX_PSFP_CHAIN = 30000,
    FIRST_ACTION = 1,
};

static void note_rule(const struct nlmsghdr *reply, void *context)
{
    struct flower_rules *rules = context;
    struct tc_object filter;
    if (!reply_tc_object(reply, &filter) || !is_stream_gate(&filter))
        return;
    struct flower_rule rule = {filter.address, filter.chain,
                               .id = filter.address.tcm_handle & ~(uint32_t)STREAM_GATE_HANDLES};
    struct attributes options = attributes_inside(filter.options);
    attribute_read(options, TCA_FLOWER_KEY_ETH_DST, rule.dst_mac, MAC_BYTES);
    struct attributes action =
        attribute_nest(attribute_nest(options, TCA_FLOWER_ACT), FIRST_ACTION);
    filter.statistics = attribute_find(action, TCA_ACT_STATS);
    struct queue_counters counters = reply_counters(&filter);
    rule.frames = counters.sent;
    rule.dropped = counters.dropped;
    PUSH(*rules, rule);
}

bool flower_read(struct netlink *netlink, const struct link *link, struct flower_rules *rules,
                 struct error *error)
{
    netlink_begin_tc(netlink, RTM_GETTFILTER, NLM_F_DUMP, filter_hook(link->index, HOOK_INGRESS),
                     NULL);
    return netlink_ask(netlink, note_rule, rules, error) ||
           fail_within(error, "%s: cannot list the stream gates", link->name);
}

struct action_nest {
    struct nlattr *action, *options;
};

/* Each kind of action has its parameters under the same number. */
static struct action_nest begin_action(struct nlmsghdr *request, uint16_t place, const char *kind,
                                       const void *parameters, size_t size)
{
    _Static_assert((int)TCA_GATE_PARMS == TCA_GACT_PARMS && (int)TCA_GATE_PARMS == TCA_MIRRED_PARMS,
                   "alike");
    struct nlattr *action = mnl_attr_nest_start(request, place);
    mnl_attr_put_strz(request, TCA_ACT_KIND, kind);
    struct nlattr *options = mnl_attr_nest_start(request, TCA_ACT_OPTIONS);
    mnl_attr_put(request, TCA_GATE_PARMS, size, parameters);
    return (struct action_nest){action, options};
}

static void end_action(struct nlmsghdr *request, struct action_nest nest)
{
    mnl_attr_nest_end(request, nest.options);
    mnl_attr_nest_end(request, nest.action);
}

static void put_gate(struct nlmsghdr *request, const struct stream_gate *gate)
{
    const struct tc_gate parameters = {.action = TC_ACT_PIPE};
    struct action_nest nest =
        begin_action(request, FIRST_ACTION, "gate", &parameters, sizeof parameters);
    mnl_attr_put_u64(request, TCA_GATE_BASE_TIME,
                     (uint64_t)nanos_wrap(gate->edges[0], gate->cycle));
    mnl_attr_put_u64(request, TCA_GATE_CYCLE_TIME, (uint64_t)gate->cycle);
    mnl_attr_put_u32(request, TCA_GATE_CLOCKID, CLOCK_TAI);
    struct nlattr *list = mnl_attr_nest_start(request, TCA_GATE_ENTRY_LIST);
    for (size_t i = 0, count = 2 * gate->window_count; i < count; i++) {
        nanos end = i + 1 < count ? gate->edges[i + 1] : gate->edges[0] + gate->cycle;
        struct nlattr *entry = mnl_attr_nest_start(request, TCA_GATE_ONE_ENTRY);
        if (i % 2 == 0)
            mnl_attr_put(request, TCA_GATE_ENTRY_GATE, 0, "");
        mnl_attr_put_u32(request, TCA_GATE_ENTRY_INTERVAL, (uint32_t)(end - gate->edges[i]));
        mnl_attr_put_u32(request, TCA_GATE_ENTRY_IPV, gate->rule->identification.address.pcp);
        mnl_attr_nest_end(request, entry);
    }
    mnl_attr_nest_end(request, list);
    end_action(request, nest);
}

static void put_actions(struct nlmsghdr *request, const struct stream_gate *gate)
{
    if (!gate->rule) {
        const struct tc_gact jump = {.action = TC_ACT_GOTO_CHAIN | FELIX_PSFP_CHAIN};
        end_action(request, begin_action(request, FIRST_ACTION, "gact", &jump, sizeof jump));
        return;
    }
    put_gate(request, gate);
    /* An sja1105 forwards a gated stream by its rule, and not by the address table. */
    for (size_t i = 0; gate->kind == STREAM_GATES_SJA1105 && i < gate->rule->outputs.count; i++) {
        const struct tc_mirred to = {.action = TC_ACT_STOLEN,
                                     .eaction = TCA_EGRESS_REDIR,
                                     .ifindex = gate->rule->outputs.items[i].interface};
        end_action(request, begin_action(request, (uint16_t)(FIRST_ACTION + 1 + i), "mirred", &to,
                                         sizeof to));
    }
}

bool flower_add(struct netlink *netlink, const struct stream_gate *gate, struct error *error)
{
    struct tcmsg address = filter_hook(gate->link->index, HOOK_INGRESS);
    address.tcm_handle = STREAM_GATE_HANDLES | gate->id;
    address.tcm_info =
        (uint32_t)STREAM_GATE_PREFERENCE << 16 | htons(gate->rule ? ETH_P_8021Q : ETH_P_ALL);
    struct nlmsghdr *request =
        netlink_begin_tc(netlink, RTM_NEWTFILTER, NLM_F_CREATE | NLM_F_EXCL, address, "flower");
    if (gate->rule && gate->kind == STREAM_GATES_FELIX)
        mnl_attr_put_u32(request, TCA_CHAIN, FELIX_PSFP_CHAIN);
    struct nlattr *options = mnl_attr_nest_start(request, TCA_OPTIONS);
    mnl_attr_put_u32(request, TCA_FLOWER_FLAGS, TCA_CLS_FLAGS_SKIP_SW);
    if (gate->rule) {
        const struct frame_address *key = &gate->rule->identification.address;
        mnl_attr_put(request, TCA_FLOWER_KEY_ETH_DST, MAC_BYTES, key->dst_mac);
        mnl_attr_put_u16(request, TCA_FLOWER_KEY_ETH_TYPE, htons(ETH_P_8021Q));
        mnl_attr_put_u16(request, TCA_FLOWER_KEY_VLAN_ID, (uint16_t)key->vlan);
        mnl_attr_put_u8(request, TCA_FLOWER_KEY_VLAN_PRIO, (uint8_t)key->pcp);
    }
    struct nlattr *actions = mnl_attr_nest_start(request, TCA_FLOWER_ACT);
    put_actions(request, gate);
    mnl_attr_nest_end(request, actions);
    mnl_attr_nest_end(request, options);
    return netlink_send(netlink, error);
}

bool flower_delete(struct netlink *netlink, const struct flower_rule *rule, struct error *error)
{
    mnl_attr_put_u32(netlink_begin_tc(netlink, RTM_DELTFILTER, 0, rule->address, "flower"),
                     TCA_CHAIN, rule->chain);
    return netlink_send(netlink, error) || fail_within(error, "cannot delete a stream gate");
}
