/* The flower rules that give a chip its stream gates. They exist in hardware alone. */
#pragma once

#include "agent/datapath/switchdev/stream_gates.h"
#include "agent/kernel/netlink.h"

struct flower_rule {
    struct tcmsg address;
    uint32_t chain, id;
    uint8_t dst_mac[MAC_BYTES];
    uint64_t frames, dropped; /* as the chip has counted them */
};

/* The owner frees `items`. */
struct flower_rules {
    struct flower_rule *items;
    size_t count, capacity;
};

/* Adds ours on one port. */
MUST_USE bool flower_read(struct netlink *netlink, const struct link *link,
                          struct flower_rules *rules, struct error *error);
MUST_USE bool flower_add(struct netlink *netlink, const struct stream_gate *gate,
                         struct error *error);
MUST_USE bool flower_delete(struct netlink *netlink, const struct flower_rule *rule,
                            struct error *error);
