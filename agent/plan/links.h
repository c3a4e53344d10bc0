/* What the kernel says of this node's network interfaces. */
#pragma once

#include <net/if.h>
#include <stdint.h>

#include "agent/plan/chips.h"
#include "proto/base/memory.h"
#include "proto/bundle/bundle.h"

#define FRONT_PREFIX "gwfront"

enum {
    MOST_ALTNAMES = 4,
    FRONT_VLAN = 4094, /* the 802.1ad tag that marks frames which have passed a front device */
};

enum wifi_role {
    WIFI_NONE,
    WIFI_STATION, /* with three addresses: it can send only from its own */
    WIFI_ACCESS_POINT,
    WIFI_STATION_PORT, /* an access point's interface for one 4-address station */
    WIFI_OTHER,
};

struct tunnel {
    uint32_t overhead; /* from the outer IP header to the inner frame; 0 if this is no tunnel */
    uint8_t remote[16];
    uint32_t remote_bytes;
    uint32_t underlay; /* the interface by which its packets leave; 0 if unknown */
};

struct link {
    char name[IF_NAMESIZE], altnames[MOST_ALTNAMES][IF_NAMESIZE];
    char kind[IF_NAMESIZE];      /* empty for hardware */
    char root_kind[IF_NAMESIZE]; /* of its root qdisc */
    uint8_t mac[MAC_BYTES];
    uint32_t index, group;
    bool up, connected; /* connected is up, and with a carrier */
    bool raw_ip;        /* its packets have no Ethernet header */
    bool promiscuous;   /* someone has set that flag */
    bool has_xdp;
    uint32_t carrier_changes;
    uint32_t queue_count, queue_length;
    uint32_t mtu, max_mtu;
    uint32_t front_of; /* if it is one of our front devices: the interface below it */
    struct tunnel tunnel;

    /* Of a bridge's port. */
    uint32_t bridge;
    uint64_t switch_id; /* alike for the ports of one switch chip; else 0 */
    bool stp_blocked;
    /* Of a bridge. */
    bool vlan_filtering, snooping;

    enum wifi_role wifi;
    uint8_t station[MAC_BYTES]; /* behind a WIFI_STATION_PORT; zeros until it is bound */

    /* The rest is known only once the driver has been asked. */
    uint32_t speed_mbps; /* 0 if the driver reports none */
    bool chooses_queue;  /* the driver does, whatever a frame's class */
    /* Its driver puts offloaded gates back after a reset of the link. To set them up again would
     * make igc flap for ever, and would reset the whole of an sja1105. */
    bool restores_gates;
    bool filters_vlans;      /* its card drops the VLANs that it has no device for */
    bool round_robin;        /* am65-cpsw's default, with which it takes no gates */
    const struct chip *chip; /* NULL if it is none that we know */
    bool has_phc;
    uint32_t phc; /* the number of its PTP hardware clock */
};

/* The owner frees `items`. */
struct links {
    struct link *items;
    size_t count, capacity;
};

/* By its name, or else by an alternative name. NULL if there is none. */
const struct link *links_find(const struct links *links, const char *name);
const struct link *links_find_index(const struct links *links, uint32_t index);
/* Our front device on an interface, or NULL. */
const struct link *links_front(const struct links *links, const struct link *link);
/* The access point that a station port belongs to; for any other link, itself. */
const struct link *links_radio_of(const struct links *links, const struct link *link);

/* Whether a switch chip can carry frames from one port to the other, unseen by the kernel. */
bool links_share_switch(const struct link *a, const struct link *b);
bool links_forward_in_hardware(const struct links *links, const struct link *link);

/* The rate by which taprio judges how long a frame takes. */
uint64_t link_assumed_rate(const struct link *link);

/* Differs after anything that has reset the link's qdiscs, and so has stopped its gates. */
uint64_t link_digest(const struct link *link);
