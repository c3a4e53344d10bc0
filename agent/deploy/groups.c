#include "agent/deploy/groups.h"

#include <string.h>

#include "agent/kernel/interfaces.h"

static bool is_group(const uint8_t *address)
{
    return address[0] & 1;
}

bool groups_join(struct netlink *netlink, const struct port_plan *plan, struct error *error)
{
    for (size_t i = 0; i < plan->rules[INGRESS].count; i++) {
        const struct stream_rule *rule = &plan->rules[INGRESS].items[i];
        const uint8_t *address = rule->identification.address.dst_mac;
        if (is_group(address) && !rule_is_in_hardware(rule) &&
            !interface_join(netlink, plan->link->name, address, error))
            return false;
    }
    return true;
}

static bool receives(const struct deployment *deployment, const char *interface,
                     const uint8_t *address)
{
    for (size_t i = 0; deployment && i < deployment->bundle->content->n_streams; i++) {
        const Gatewright__Stream *stream = deployment->bundle->content->streams[i];
        for (size_t j = 0; j < stream_ingress_count(stream); j++) {
            const Gatewright__Ingress *ingress = stream_ingress(stream, j);
            if (memcmp(link_address(stream, ingress->link).dst_mac, address, MAC_BYTES) == 0 &&
                strcmp(deployment_interface(deployment, ingress->port), interface) == 0)
                return true;
        }
    }
    return false;
}

void groups_leave(struct netlink *netlink, const struct deployment *retired,
                  const struct intent *intent)
{
    if (!retired || retired == intent->before || retired == intent->after)
        return;
    for (size_t i = 0; i < retired->bundle->content->n_streams; i++) {
        const Gatewright__Stream *stream = retired->bundle->content->streams[i];
        for (size_t j = 0; j < stream_ingress_count(stream); j++) {
            const Gatewright__Ingress *ingress = stream_ingress(stream, j);
            const uint8_t *address = link_address(stream, ingress->link).dst_mac;
            const char *interface = deployment_interface(retired, ingress->port);
            if (is_group(address) && !receives(intent->before, interface, address) &&
                !receives(intent->after, interface, address))
                interface_leave(netlink, interface, address);
        }
    }
}
