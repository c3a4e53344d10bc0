#include "agent/datapath/switchdev/chip_check.h"

#include <string.h>

#include "agent/datapath/switchdev/entries.h"

static const char *profile_of(const struct port_plan *plan)
{
    return plan->chip ? plan->chip->profile : "qbv";
}

static bool opens_class(const struct port_plan *plan, uint32_t traffic_class)
{
    for (size_t i = 0; i < plan->gcl.entries.count; i++)
        if (plan->gcl.entries.items[i].gate_states >> traffic_class & 1)
            return true;
    return false;
}

/* Even where every frame passes the host, the chip has the last word on its queue. */
static bool check_classes(const struct port_plan *plan, struct error *error)
{
    const struct chip *chip = plan->link->chip;
    if (!chip || !plan->offload)
        return true;
    bool suits = !chip->control_class || opens_class(plan, chip->control_class);
    const struct stream_rules *rules = &plan->rules[EGRESS];
    for (const struct stream_rule *rule = rules->items; rule < rules->items + rules->count;
         rule++) {
        if (rule->kind != RULE_POLICING)
            continue;
        uint32_t traffic_class = rule->policing.egress->traffic_class;
        suits = suits && traffic_class != chip->control_class &&
                (!chip->host_frames_by_pcp || traffic_class == rule->identification.address.pcp);
    }
    return suits || fail(error, STATUS_FAILED,
                         "%s chooses the queue of streams or of PTP itself, and the bundle's gates "
                         "do not follow that; compile again, with `device: %s` for this node",
                         chip->profile, chip->profile);
}

static bool check_bundle(const struct port_plan *plan, struct error *error)
{
    if (plan_is_bypassed(plan))
        return fail(error, STATUS_FAILED,
                    "it forwards in hardware, where frames pass neither our filters nor software "
                    "gates and are queued by PCP; compile again, with `device: %s` for this node, "
                    "or take its ports out of the bridge",
                    profile_of(plan));
    const char *profile = plan->switch_chip->profile;
    if (plan->link->chip && chip_of_profile(profile) &&
        chip_of_profile(profile) != plan->link->chip)
        return fail(error, STATUS_FAILED,
                    "the bundle is for %s, and this chip is %s; compile again with that `device`",
                    profile, profile_of(plan));
    return true;
}

static bool check_streams(const struct port_plan *plan, struct error *error)
{
    const struct stream_rules *rules = &plan->rules[INGRESS];
    for (const struct stream_rule *rule = rules->items; rule < rules->items + rules->count;
         rule++) {
        bool carried = rule->identification.address.vlan;
        for (size_t i = 0; i < rule->outputs.count; i++)
            carried =
                carried && !(rule->outputs.items[i].in_hardware && rule->outputs.items[i].rewrites);
        if (!carried)
            return fail(error, STATUS_FAILED,
                        "stream %s must come to a chip with its final address and VLAN; give it a "
                        "`vlan`, or its talker an agent",
                        rule->stream->name);
    }
    return true;
}

static bool check_bridge(const struct links *links, const struct link *link, struct error *error)
{
    const struct link *bridge = links_find_index(links, link->bridge);
    if (!bridge_is_fit(links, link))
        return fail(error, STATUS_FAILED,
                    "its chip follows our entries only in a bridge that is up, filters VLANs and "
                    "snoops; run `ip link set %s up type bridge vlan_filtering 1 mcast_snooping 1`",
                    bridge ? bridge->name : "BRIDGE");
    return !link->stp_blocked ||
           fail(error, STATUS_FAILED,
                "spanning tree blocks it, and a chip passes no stream there; route the streams "
                "along the tree with `path`, or turn STP off and take best effort's VLAN off one "
                "link of each ring");
}

bool chip_check(const struct survey *survey, const struct surveyed_port *port, struct error *error)
{
    const struct port_plan *plan = &port->plans.after;
    if (!plan->in_hardware)
        return !plan->port || check_classes(plan, error);
    return check_bundle(plan, error) && check_classes(plan, error) && check_streams(plan, error) &&
           check_bridge(&survey->links, port->link, error);
}
