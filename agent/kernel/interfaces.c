#include "agent/kernel/interfaces.h"

#include <errno.h>
#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>

#include "agent/kernel/replies.h"
#include "proto/base/quantity.h"

enum {
    ATTEMPTS = 10
};

static void add_link(const struct nlmsghdr *reply, void *context)
{
    struct links *links = context;
    struct link link;
    if (reply_link(reply, &link))
        PUSH(*links, link);
}

bool interfaces_read(struct netlink *netlink, struct links *links, struct error *error)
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

void interface_ask_driver(struct netlink *netlink, struct link *link)
{
    struct ethtool_cmd settings = {.cmd = ETHTOOL_GSET};
    if (ask_ethtool(netlink, link, &settings)) {
        uint32_t speed = (uint32_t)settings.speed_hi << 16 | settings.speed;
        link->speed_mbps = speed == (uint32_t)SPEED_UNKNOWN ? 0 : speed;
    }
    struct ethtool_drvinfo driver = {.cmd = ETHTOOL_GDRVINFO};
    link->restores_gates = ask_ethtool(netlink, link, &driver) && strcmp(driver.driver, "igc") == 0;
    struct ethtool_channels channels = {.cmd = ETHTOOL_GCHANNELS};
    if (ask_ethtool(netlink, link, &channels)) {
        uint32_t in_use = channels.tx_count + channels.combined_count;
        if (in_use && in_use < link->queue_count)
            link->queue_count = in_use;
    }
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
