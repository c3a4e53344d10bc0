#include "agent/plan/port_check.h"

#include "proto/base/quantity.h"

enum {
    SHORTEST_ENTRY_BYTES = 60
};

static bool check_list(const struct port_plan *plan, struct error *error)
{
    const struct gcl *table = &plan->gcl;
    if (table->entries.count > MOST_ENTRIES || table->cycle_time > INT32_MAX)
        return fail(error, STATUS_FAILED, "taprio takes at most %d entries and a cycle of %s",
                    MOST_ENTRIES, format_duration(INT32_MAX).text);
    uint64_t rate = link_assumed_rate(plan->link);
    nanos shortest = (nanos)(SHORTEST_ENTRY_BYTES * 8 * (uint64_t)SECOND / rate);
    for (size_t i = 0; i < table->entries.count; i++)
        if (table->entries.items[i].interval < shortest)
            return fail(error, STATUS_FAILED,
                        "a gate entry lasts %s, but taprio wants at least %s at the %s that %s",
                        format_duration(table->entries.items[i].interval).text,
                        format_duration(shortest).text, format_rate(rate).text,
                        plan->link->speed_mbps ? "the link has"
                                               : "it assumes of a link without a speed");
    return true;
}

/* Software taprio counts an entry's bytes in an int. If that overflows, the gate passes nothing. */
static bool check_budgets(const struct port_plan *plan, struct error *error)
{
    uint64_t rate = link_assumed_rate(plan->link), picos_per_byte = 8000 * (uint64_t)SECOND / rate;
    nanos longest = (nanos)(INT32_MAX * picos_per_byte / 1000);
    const struct gcl *table = &plan->gcl;
    for (size_t i = 0; !plan->offload && i < table->entries.count; i++)
        if (table->entries.items[i].interval > longest)
            return fail(error, STATUS_FAILED,
                        "a gate entry lasts %s, but at %s taprio can count the bytes of only %s",
                        format_duration(table->entries.items[i].interval).text,
                        format_rate(rate).text, format_duration(longest).text);
    return true;
}

static bool check_frame(const struct port_plan *plan, const struct stream_rule *rule,
                        struct error *error)
{
    const struct identification *form = &rule->outputs.items[0].form;
    uint32_t size = rule->policing.largest_frame -
                    (rule->identification.r_tag && !form->r_tag ? R_TAG_BYTES : 0);
    uint32_t payload = size - ETHERNET_HEADER_BYTES - FCS_BYTES -
                       (address_tag(form->address) ? VLAN_TAG_BYTES : 0);
    if (payload > plan->link->mtu)
        return fail(error, STATUS_FAILED, "its MTU is %u, but frames of %u bytes need %u",
                    plan->link->mtu, size, payload);
    const struct link *underlay = plan->tunnel_underlay;
    uint32_t packet = size - FCS_BYTES + plan->link->tunnel.overhead;
    return !underlay || packet <= underlay->mtu ||
           fail(error, STATUS_FAILED,
                "its tunnel makes frames of %u bytes into packets of %u, and the MTU of %s is %u",
                size, packet, underlay->name, underlay->mtu);
}

static bool check_frames(const struct port_plan *plan, struct error *error)
{
    const struct stream_rules *rules = &plan->rules[EGRESS];
    for (size_t i = 0; i < rules->count; i++)
        if (rules->items[i].kind == RULE_POLICING && !check_frame(plan, &rules->items[i], error))
            return false;
    return true;
}

static bool check_offload(const struct port_plan *plan, struct error *error)
{
    const struct link *link = plan->link;
    if (!link->has_phc)
        return fail(error, STATUS_FAILED,
                    "its driver cannot offload gates (Device does not have a PTP clock); give the "
                    "node `device: software`, or its profile with `offload: false`");
    if (link->round_robin)
        return fail(
            error, STATUS_FAILED,
            "am65-cpsw takes no gates as it is; with all ports down, run `ethtool -L %s tx 8` "
            "and `ethtool --set-priv-flags %s p0-rx-ptype-rrobin off`",
            link->name, link->name);
    /* taprio wants two queues even for one class. */
    uint32_t queues = plan->class_count > 2 ? plan->class_count : 2;
    return link->queue_count >= queues ||
           fail(error, STATUS_FAILED,
                "the bundle needs %u transmit queues, and it has %u; `ethtool -L` may give it more",
                queues, link->queue_count);
}

bool link_check_ethernet(const struct link *link, struct error *error)
{
    return !link->raw_ip ||
           fail(error, STATUS_FAILED,
                "it carries IP packets and no Ethernet frames; run a tunnel over it, as with `ip "
                "link "
                "add tsn0 up type vxlan id 1 dstport 4789 remote PEER dev %s`, and name that with "
                "--interface",
                link->name);
}

bool port_plan_check(const struct port_plan *plan, struct error *error)
{
    const struct link *link = plan->link;
    if (!plan->port || (plan->underlay && !has_gates(plan) && !plan->rules[INGRESS].count))
        return true;
    if (plan->underlay && has_gates(plan))
        return fail(error, STATUS_FAILED,
                    "it carries another port's tunnel, so it cannot have gates of its own");
    if (!link_check_ethernet(link, error))
        return false;
    if (!has_gates(plan))
        return true;
    if (plan->offload && !check_offload(plan, error))
        return false;
    if (!plan->port->radio && link->speed_mbps && link_assumed_rate(link) < plan->port->rate_bps)
        return fail(error, STATUS_FAILED, "the bundle needs a link of %s, and it runs at %s",
                    format_rate(plan->port->rate_bps).text,
                    format_rate(link_assumed_rate(link)).text);
    return check_list(plan, error) && check_budgets(plan, error) && check_frames(plan, error);
}
