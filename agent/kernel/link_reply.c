/* Reads the kernel's description of an interface. */
#include <arpa/inet.h>
#include <linux/if_bridge.h>
#include <linux/if_ether.h>
#include <net/if_arp.h>
#include <stdio.h>
#include <string.h>

#include "agent/kernel/attributes.h"
#include "agent/kernel/replies.h"
#include "agent/plan/digest.h"

enum {
    LOWER_UP = 1 << 16, /* IFF_LOWER_UP, whose header clashes with net/if.h */
    IPV4_HEADER_BYTES = 20,
    IPV6_HEADER_BYTES = 40,
    UDP_AND_VXLAN_BYTES = 16,
    GRE_BYTES = 4,
    GRE_OPTIONS = 0xb000, /* checksum, key and sequence number: four bytes each */
    /* From linux/if_tunnel.h, which clashes too. */
    GRE_LINK = 1,
    GRE_OUTPUT_FLAGS = 3,
    GRE_REMOTE = 7,
};

static bool is_kind(const struct link *link, const char *kind)
{
    return strcmp(link->kind, kind) == 0;
}

static void read_remote(struct tunnel *tunnel, struct attributes data, int type, uint32_t bytes)
{
    if (!tunnel->remote_bytes && attribute_read(data, type, tunnel->remote, bytes))
        tunnel->remote_bytes = bytes;
}

static void read_tunnel(struct link *link, struct attributes data)
{
    struct tunnel *tunnel = &link->tunnel;
    if (is_kind(link, "vxlan")) {
        read_remote(tunnel, data, IFLA_VXLAN_GROUP6, 16);
        read_remote(tunnel, data, IFLA_VXLAN_GROUP, 4);
        tunnel->underlay = attribute_u32(data, IFLA_VXLAN_LINK);
        tunnel->overhead = UDP_AND_VXLAN_BYTES;
    } else if (is_kind(link, "gretap") || is_kind(link, "ip6gretap")) {
        uint16_t flags = 0;
        attribute_read(data, GRE_OUTPUT_FLAGS, &flags, sizeof flags);
        read_remote(tunnel, data, GRE_REMOTE, is_kind(link, "gretap") ? 4 : 16);
        tunnel->underlay = attribute_u32(data, GRE_LINK);
        tunnel->overhead =
            GRE_BYTES * (1U + (unsigned)__builtin_popcount(ntohs(flags) & GRE_OPTIONS));
    } else {
        return;
    }
    tunnel->overhead += tunnel->remote_bytes == 16 ? IPV6_HEADER_BYTES : IPV4_HEADER_BYTES;
}

static bool is_our_front(const struct link *link, struct attributes data)
{
    uint16_t vlan = 0, protocol = 0;
    attribute_read(data, IFLA_VLAN_ID, &vlan, sizeof vlan);
    attribute_read(data, IFLA_VLAN_PROTOCOL, &protocol, sizeof protocol);
    return is_kind(link, "vlan") && vlan == FRONT_VLAN && protocol == htons(ETH_P_8021AD) &&
           strncmp(link->name, FRONT_PREFIX, strlen(FRONT_PREFIX)) == 0;
}

static void read_kind(struct link *link, struct attributes run)
{
    struct attributes info = attribute_nest(run, IFLA_LINKINFO);
    struct attributes data = attribute_nest(info, IFLA_INFO_DATA);
    snprintf(link->kind, sizeof link->kind, "%s", attribute_text(info, IFLA_INFO_KIND, ""));
    read_tunnel(link, data);
    if (is_our_front(link, data))
        link->front_of = attribute_u32(run, IFLA_LINK);
    if (is_kind(link, "bridge")) {
        link->vlan_filtering = attribute_u8(data, IFLA_BR_VLAN_FILTERING);
        link->snooping = attribute_u8(data, IFLA_BR_MCAST_SNOOPING);
    }
    if (strcmp(attribute_text(info, IFLA_INFO_SLAVE_KIND, ""), "bridge") == 0) {
        link->bridge = attribute_u32(run, IFLA_MASTER);
        link->stp_blocked = attribute_u8(attribute_nest(info, IFLA_INFO_SLAVE_DATA),
                                         IFLA_BRPORT_STATE) == BR_STATE_BLOCKING;
    }
}

static void read_names(struct link *link, struct attributes run)
{
    snprintf(link->name, sizeof link->name, "%s", attribute_text(run, IFLA_IFNAME, ""));
    snprintf(link->root_kind, sizeof link->root_kind, "%s", attribute_text(run, IFLA_QDISC, ""));
    struct attributes list = attribute_nest(run, IFLA_PROP_LIST);
    size_t count = 0;
    for (struct attributes name;
         count < MOST_ALTNAMES &&
         (name = attributes_inside(attribute_take(&list, IFLA_ALT_IFNAME))).size;)
        /* No bundle can have a longer one. */
        if (name.size <= IF_NAMESIZE && !name.data[name.size - 1])
            memcpy(link->altnames[count++], name.data, name.size);
}

bool reply_link(const struct nlmsghdr *reply, struct link *link)
{
    struct ifinfomsg header;
    /* Bridges send messages of another family about their ports. */
    if ((reply->nlmsg_type != RTM_NEWLINK && reply->nlmsg_type != RTM_DELLINK) ||
        !message_header(reply, &header, sizeof header) || header.ifi_family != AF_UNSPEC)
        return false;
    struct attributes run = attributes_after(reply, sizeof header);
    struct attributes switch_id = attribute_nest(run, IFLA_PHYS_SWITCH_ID);
    *link = (struct link){
        .index = (uint32_t)header.ifi_index,
        .group = attribute_u32(run, IFLA_GROUP),
        .up = header.ifi_flags & IFF_UP,
        .connected = header.ifi_flags & IFF_UP && header.ifi_flags & LOWER_UP,
        .promiscuous = header.ifi_flags & IFF_PROMISC,
        .raw_ip = header.ifi_type != ARPHRD_ETHER,
        .has_xdp = attribute_u8(attribute_nest(run, IFLA_XDP), IFLA_XDP_ATTACHED),
        .carrier_changes = attribute_u32(run, IFLA_CARRIER_CHANGES),
        .queue_count = attribute_u32(run, IFLA_NUM_TX_QUEUES),
        .queue_length = attribute_u32(run, IFLA_TXQLEN),
        .mtu = attribute_u32(run, IFLA_MTU),
        .max_mtu = attribute_u32(run, IFLA_MAX_MTU),
        .switch_id =
            switch_id.size ? digest_bytes(EMPTY_DIGEST, switch_id.data, switch_id.size) : 0,
    };
    attribute_read(run, IFLA_ADDRESS, link->mac, MAC_BYTES);
    read_names(link, run);
    read_kind(link, run);
    return true;
}
