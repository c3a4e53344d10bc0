#include "agent/kernel/front.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <stdio.h>

#include "agent/kernel/qdiscs.h"
#include "agent/kernel/replies.h"

static void request_vlan(struct nlmsghdr *request, const struct link *link, const char *name)
{
    mnl_attr_put_strz(request, IFLA_IFNAME, name);
    mnl_attr_put_u32(request, IFLA_LINK, link->index);
    mnl_attr_put_u32(request, IFLA_NUM_TX_QUEUES, PRIORITY_COUNT);
    struct nlattr *info = mnl_attr_nest_start(request, IFLA_LINKINFO);
    mnl_attr_put_strz(request, IFLA_INFO_KIND, "vlan");
    struct nlattr *data = mnl_attr_nest_start(request, IFLA_INFO_DATA);
    mnl_attr_put_u16(request, IFLA_VLAN_ID, FRONT_VLAN);
    mnl_attr_put_u16(request, IFLA_VLAN_PROTOCOL, htons(ETH_P_8021AD));
    mnl_attr_nest_end(request, data);
    mnl_attr_nest_end(request, info);
}

static void note_index(const struct nlmsghdr *reply, void *context)
{
    struct link link;
    if (reply_link(reply, &link))
        *(uint32_t *)context = link.index;
}

/* With an IPv6 address of its own it would send neighbour discovery through the interface. */
static bool keep_silent(struct netlink *netlink, uint32_t index, struct error *error)
{
    struct nlmsghdr *request = netlink_begin_link(netlink, RTM_SETLINK, 0, index, 0);
    struct nlattr *families = mnl_attr_nest_start(request, IFLA_AF_SPEC);
    struct nlattr *ipv6 = mnl_attr_nest_start(request, AF_INET6);
    mnl_attr_put_u8(request, IFLA_INET6_ADDR_GEN_MODE, IN6_ADDR_GEN_MODE_NONE);
    mnl_attr_nest_end(request, ipv6);
    mnl_attr_nest_end(request, families);
    return netlink_send(netlink, error) || errno == EAFNOSUPPORT;
}

bool front_add(struct netlink *netlink, const struct link *link, uint32_t *index,
               struct error *error)
{
    char name[IF_NAMESIZE];
    snprintf(name, sizeof name, FRONT_PREFIX "%u", link->index);
    request_vlan(netlink_begin_link(netlink, RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, 0, IFF_NOARP),
                 link, name);
    if (!netlink_send(netlink, error))
        return fail_within(error,
                           "it cannot have gates itself, and the device %s cannot be put in front "
                           "of it, which needs CONFIG_VLAN_8021Q and the 802.1ad VLAN %d",
                           name, FRONT_VLAN);
    mnl_attr_put_strz(netlink_begin_link(netlink, RTM_GETLINK, 0, 0, 0), IFLA_IFNAME, name);
    if (!netlink_ask(netlink, note_index, index, error) || !keep_silent(netlink, *index, error))
        return fail_within(error, "%s", name);
    /* It goes up with the interface, if that is down. */
    clsact_add(netlink, *index);
    netlink_begin_link(netlink, RTM_SETLINK, 0, *index, link->up ? IFF_UP : IFF_NOARP);
    return netlink_send(netlink, error) || fail_within(error, "%s", name);
}

bool front_delete(struct netlink *netlink, uint32_t index, struct error *error)
{
    netlink_begin_link(netlink, RTM_DELLINK, 0, index, 0);
    return netlink_send(netlink, error) || fail_within(error, "cannot delete its front device");
}
