#include "agent/kernel/wifi.h"

#include <linux/genetlink.h>
#include <linux/nl80211.h>
#include <string.h>

#include "agent/kernel/attributes.h"
#include "agent/kernel/netlink.h"

static struct nlmsghdr *begin_dump(struct netlink *netlink, uint16_t family, uint8_t command)
{
    struct nlmsghdr *request = netlink_begin(netlink, family, NLM_F_DUMP);
    struct genlmsghdr *header = mnl_nlmsg_put_extra_header(request, sizeof *header);
    *header = (struct genlmsghdr){.cmd = command, .version = 1};
    return request;
}

static void note_family(const struct nlmsghdr *reply, void *context)
{
    struct attributes run = attributes_after(reply, sizeof(struct genlmsghdr));
    if (strcmp(attribute_text(run, CTRL_ATTR_FAMILY_NAME, ""), NL80211_GENL_NAME) == 0)
        attribute_read(run, CTRL_ATTR_FAMILY_ID, context, sizeof(uint16_t));
}

static enum wifi_role role_of(struct attributes run)
{
    switch (attribute_u32(run, NL80211_ATTR_IFTYPE)) {
    case NL80211_IFTYPE_STATION:
        return attribute_u8(run, NL80211_ATTR_4ADDR) ? WIFI_OTHER : WIFI_STATION;
    case NL80211_IFTYPE_AP:
        return WIFI_ACCESS_POINT;
    case NL80211_IFTYPE_AP_VLAN:
        /* Without four addresses it is a VLAN that the user has set up. */
        return attribute_u8(run, NL80211_ATTR_4ADDR) ? WIFI_STATION_PORT : WIFI_OTHER;
    default:
        return WIFI_OTHER;
    }
}

static void note_interface(const struct nlmsghdr *reply, void *context)
{
    struct links *links = context;
    struct attributes run = attributes_after(reply, sizeof(struct genlmsghdr));
    for (size_t i = 0; i < links->count; i++)
        if (links->items[i].index == attribute_u32(run, NL80211_ATTR_IFINDEX))
            links->items[i].wifi = role_of(run);
}

static void note_station(const struct nlmsghdr *reply, void *context)
{
    struct link *link = context;
    attribute_read(attributes_after(reply, sizeof(struct genlmsghdr)), NL80211_ATTR_MAC,
                   link->station, MAC_BYTES);
}

static bool describe(struct netlink *netlink, struct links *links, struct error *error)
{
    /* To ask for the family by name would make the kernel look for its module each time. */
    uint16_t family = 0;
    begin_dump(netlink, GENL_ID_CTRL, CTRL_CMD_GETFAMILY);
    if (!netlink_ask(netlink, note_family, &family, error))
        return false;
    if (!family)
        return true;
    begin_dump(netlink, family, NL80211_CMD_GET_INTERFACE);
    bool done = netlink_ask(netlink, note_interface, links, error);
    for (size_t i = 0; done && i < links->count; i++) {
        struct link *link = &links->items[i];
        if (link->wifi != WIFI_STATION_PORT)
            continue;
        mnl_attr_put_u32(begin_dump(netlink, family, NL80211_CMD_GET_STATION), NL80211_ATTR_IFINDEX,
                         link->index);
        done = netlink_ask(netlink, note_station, link, error);
    }
    return done;
}

bool wifi_describe(struct links *links, struct error *error)
{
    bool has_hardware = false;
    for (size_t i = 0; i < links->count; i++)
        has_hardware |= !links->items[i].kind[0] && !links->items[i].raw_ip;
    if (!has_hardware)
        return true;
    struct netlink *netlink = netlink_open_protocol(NETLINK_GENERIC, error);
    bool done = netlink && describe(netlink, links, error);
    netlink_close(netlink);
    return done || fail_within(error, "cannot list the Wi-Fi interfaces");
}
