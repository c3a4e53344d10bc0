#include "agent/kernel/interfaces.h"

#include <errno.h>
#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>

#include "agent/kernel/attributes.h"
#include "agent/kernel/phc.h"
#include "agent/kernel/replies.h"
#include "agent/kernel/wifi.h"
#include "proto/base/quantity.h"

enum {
    ATTEMPTS = 10,
    RX_VLAN_FILTER = 1 << 9, /* in the first block of features */
};

static void add_link(const struct nlmsghdr *reply, void *context)
{
    struct links *links = context;
    struct link link;
    if (reply_link(reply, &link))
        PUSH(*links, link);
}

static bool list_links(struct netlink *netlink, struct links *links, struct error *error)
{
    /* A dump is torn if an interface comes or goes meanwhile. */
    for (int attempt = 1;; attempt++) {
        struct nlmsghdr *request = netlink_begin(netlink, RTM_GETLINK, NLM_F_DUMP);
        mnl_nlmsg_put_extra_header(request, sizeof(struct ifinfomsg));
        mnl_attr_put_u32(request, IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS);
        links->count = 0;
        if (netlink_ask(netlink, add_link, links, error))
            return true;
        if (errno != EAGAIN || attempt == ATTEMPTS)
            return fail_within(error, "cannot list the interfaces");
    }
}

static void note_route(const struct nlmsghdr *reply, void *context)
{
    struct tunnel *tunnel = context;
    tunnel->underlay = attribute_u32(attributes_after(reply, sizeof(struct rtmsg)), RTA_OIF);
}

/* It stays unknown while there is no route, as before a modem has its session. */
static void find_underlay(struct netlink *netlink, struct tunnel *tunnel)
{
    struct nlmsghdr *request = netlink_begin(netlink, RTM_GETROUTE, 0);
    struct rtmsg *header = mnl_nlmsg_put_extra_header(request, sizeof *header);
    header->rtm_family = tunnel->remote_bytes == 4 ? AF_INET : AF_INET6;
    header->rtm_dst_len = (uint8_t)(8 * tunnel->remote_bytes);
    mnl_attr_put(request, RTA_DST, tunnel->remote_bytes, tunnel->remote);
    struct error ignored;
    if (!netlink_ask(netlink, note_route, tunnel, &ignored))
        tunnel->underlay = 0;
}

bool interfaces_read(struct netlink *netlink, struct links *links, struct error *error)
{
    if (!list_links(netlink, links, error))
        return false;
    for (size_t i = 0; i < links->count; i++)
        if (links->items[i].tunnel.remote_bytes && !links->items[i].tunnel.underlay)
            find_underlay(netlink, &links->items[i].tunnel);
    return wifi_describe(links, error);
}

/* Any socket serves for these, so the agent need open no other kind. */
static bool control(struct netlink *netlink, const char *interface, int command,
                    struct ifreq *request)
{
    snprintf(request->ifr_name, sizeof request->ifr_name, "%s", interface);
    return ioctl(netlink_descriptor(netlink), (unsigned)command, request) == 0;
}

static bool ask_ethtool(struct netlink *netlink, const struct link *link, void *question)
{
    return control(netlink, link->name, SIOCETHTOOL, &(struct ifreq){.ifr_data = question});
}

/* These have an ndo_select_queue that can disregard a frame's class. */
static bool chooses_queue(const char *driver)
{
    static const char *const drivers[] = {
        "bonding", "team",    "tun",        "vif",         "hv_netvsc", "net_failover",
        "mana",    "mlx4_en", "mlx5_core",  "bnx2x",       "cxgb4",     "qede",
        "fec",     "ravb",    "bcmsysport", "mtk_soc_eth",
    };
    for (size_t i = 0; i < COUNT_OF(drivers); i++)
        if (strcmp(driver, drivers[i]) == 0)
            return true;
    return false;
}

static void identify_chip(struct netlink *netlink, struct link *link, const char *driver)
{
    struct ethtool_ts_info stamps = {.cmd = ETHTOOL_GET_TS_INFO};
    link->has_phc = ask_ethtool(netlink, link, &stamps) && stamps.phc_index >= 0;
    link->phc = link->has_phc ? (uint32_t)stamps.phc_index : 0;
    link->chip = chip_of_names(driver, link->has_phc ? phc_name(link->phc).text : "");
    link->restores_gates = strcmp(driver, "igc") == 0 || (link->chip && !link->chip->loses_gates);
    struct ethtool_value flags = {.cmd = ETHTOOL_GPFLAGS};
    link->round_robin = link->chip == chip_of_profile("am65-cpsw") &&
                        ask_ethtool(netlink, link, &flags) && flags.data & 1;
}

void interface_ask_driver(struct netlink *netlink, struct link *link)
{
    struct ethtool_cmd settings = {.cmd = ETHTOOL_GSET};
    if (ask_ethtool(netlink, link, &settings)) {
        uint32_t speed = (uint32_t)settings.speed_hi << 16 | settings.speed;
        link->speed_mbps = speed == (uint32_t)SPEED_UNKNOWN ? 0 : speed;
    }
    struct ethtool_drvinfo driver = {.cmd = ETHTOOL_GDRVINFO};
    ask_ethtool(netlink, link, &driver);
    link->chooses_queue = link->wifi || chooses_queue(driver.driver);
    identify_chip(netlink, link, driver.driver);
    /* The command, the number of blocks, and the first of them. */
    uint32_t features[] = {ETHTOOL_GFEATURES, 1, 0, 0, 0, 0};
    link->filters_vlans =
        ask_ethtool(netlink, link, features) &&
        features[2 + offsetof(struct ethtool_get_features_block, active) / sizeof *features] &
            RX_VLAN_FILTER;
    struct ethtool_channels channels = {.cmd = ETHTOOL_GCHANNELS};
    if (ask_ethtool(netlink, link, &channels)) {
        uint32_t in_use = channels.tx_count + channels.combined_count;
        if (in_use && in_use < link->queue_count)
            link->queue_count = in_use;
    }
}

bool interface_set_promiscuous(struct netlink *netlink, uint32_t interface, bool on,
                               struct error *error)
{
    struct ifinfomsg *header =
        mnl_nlmsg_get_payload(netlink_begin_link(netlink, RTM_SETLINK, 0, interface, IFF_PROMISC));
    header->ifi_flags = on ? IFF_PROMISC : 0;
    return netlink_send(netlink, error) || fail_within(error, "cannot change its promiscuous mode");
}

static bool change_group(struct netlink *netlink, const char *interface, int command,
                         const uint8_t address[6])
{
    struct ifreq request = {0};
    memcpy(request.ifr_hwaddr.sa_data, address, MAC_BYTES);
    return control(netlink, interface, command, &request);
}

bool interface_join(struct netlink *netlink, const char *interface, const uint8_t address[6],
                    struct error *error)
{
    /* EINVAL comes from drivers that do not filter at all. */
    return change_group(netlink, interface, SIOCADDMULTI, address) || errno == EINVAL ||
           fail_errno(error, STATUS_FAILED, "cannot join the group %s", format_mac(address).text);
}

void interface_leave(struct netlink *netlink, const char *interface, const uint8_t address[6])
{
    change_group(netlink, interface, SIOCDELMULTI, address);
}
