/* What the kernel says of this node's network interfaces. */
#pragma once

#include <net/if.h>
#include <stdint.h>

#include "proto/base/memory.h"

struct link {
    char name[IF_NAMESIZE];
    char root_kind[IF_NAMESIZE]; /* of its root qdisc */
    uint32_t index, group;
    bool connected; /* up, and with a carrier */
    uint32_t carrier_changes;
    uint32_t queue_count, queue_length;
    uint32_t mtu, max_mtu;
    uint32_t speed_mbps; /* 0 if the driver reports none */
    /* Its driver resets the link to offload gates, and puts them back after every reset. To set
     * them up again for that would make the link flap for ever. */
    bool restores_gates;
};

/* The owner frees `items`. */
struct links {
    struct link *items;
    size_t count, capacity;
};

/* NULL if there is none. */
const struct link *links_find(const struct links *links, const char *name);

/* The rate by which taprio judges how long a frame takes. */
uint64_t link_assumed_rate(const struct link *link);

/* Differs after anything that has reset the link's qdiscs, and so has stopped its gates. */
uint64_t link_digest(const struct link *link);
