#include "agent/deploy/groups.h"

#include <string.h>

#include "agent/kernel/interfaces.h"

static bool is_group(const uint8_t *address)
{
    return address[0] & 1;
}

bool groups_join(struct netlink *netlink, const struct port_plan *plan, struct error *error)
{
    for (size_t i = 0; i < plan->rules[INGRESS].streams.count; i++) {
        const uint8_t *address = plan->rules[INGRESS].streams.items[i].key.dst_mac;
        if (is_group(address) && !interface_join(netlink, plan->link->name, address, error))
            return false;
    }
    return true;
}

static bool receives(const struct deployment *deployment, const char *interface,
                     const uint8_t *address)
{
    for (size_t i = 0; deployment && i < deployment->bundle->content->n_streams; i++) {
        const Gatewright__Stream *stream = deployment->bundle->content->streams[i];
        if (stream->ingress && memcmp(stream->dst_mac.data, address, MAC_BYTES) == 0 &&
            strcmp(deployment_interface(deployment, stream->ingress->port), interface) == 0)
            return true;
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
        if (!stream->ingress || !is_group(stream->dst_mac.data))
            continue;
        const char *interface = deployment_interface(retired, stream->ingress->port);
        if (!receives(intent->before, interface, stream->dst_mac.data) &&
            !receives(intent->after, interface, stream->dst_mac.data))
            interface_leave(netlink, interface, stream->dst_mac.data);
    }
}
