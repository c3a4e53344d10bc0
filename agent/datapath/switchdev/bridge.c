#include "agent/datapath/switchdev/bridge.h"

#include <errno.h>
#include <netinet/in.h>
#include <string.h>

/* These two need the C library's headers to have come first. */
#include <linux/dcbnl.h>
#include <linux/if_bridge.h>

#include "agent/kernel/attributes.h"
#include "proto/base/quantity.h"

enum {
    /* Newer than the oldest headers that we build with. */
    SELECTOR_PCP = 255,
    ATTRIBUTE_DCB_APP = 2,
    PCP_COUNT = 8,
};

struct entry_listing {
    struct bridge_entries *found;
    uint32_t port; /* that is asked for DCB */
};

static void note_vlans(const struct nlmsghdr *reply, void *context)
{
    const struct entry_listing *listing = context;
    struct ifinfomsg header;
    if (!message_header(reply, &header, sizeof header))
        return;
    struct attributes list = attribute_nest(attributes_after(reply, sizeof header), IFLA_AF_SPEC);
    for (struct attributes one;
         (one = attributes_inside(attribute_take(&list, IFLA_BRIDGE_VLAN_INFO))).size >=
         sizeof(struct bridge_vlan_info);) {
        struct bridge_vlan_info vlan;
        memcpy(&vlan, one.data, sizeof vlan);
        uint32_t port = (uint32_t)header.ifi_index;
        bool is_port = attribute_u32(attributes_after(reply, sizeof header), IFLA_MASTER) != port;
        PUSH(*listing->found, (struct bridge_entry){
                                  ENTRY_VLAN, .port = port, .vlan = vlan.vid, .offloaded = true,
                                  .unsuitable = is_port && vlan.flags & BRIDGE_VLAN_INFO_UNTAGGED});
    }
}

static void note_address(const struct nlmsghdr *reply, void *context)
{
    const struct entry_listing *listing = context;
    struct ndmsg header;
    if (!message_header(reply, &header, sizeof header) ||
        !(header.ndm_state & (NUD_NOARP | NUD_PERMANENT)))
        return;
    struct attributes run = attributes_after(reply, sizeof header);
    bool local = header.ndm_state & NUD_PERMANENT;
    struct bridge_entry entry = {ENTRY_FDB, attribute_u32(run, NDA_MASTER),
                                 (uint32_t)header.ndm_ifindex, .local = local,
                                 .offloaded = local || header.ndm_flags & NTF_OFFLOADED};
    attribute_read(run, NDA_VLAN, &entry.vlan, sizeof entry.vlan);
    if (entry.bridge && attribute_read(run, NDA_LLADDR, entry.mac, MAC_BYTES))
        PUSH(*listing->found, entry);
}

static void note_groups(const struct nlmsghdr *reply, void *context)
{
    const struct entry_listing *listing = context;
    struct br_port_msg header;
    if (!message_header(reply, &header, sizeof header))
        return;
    struct attributes groups = attribute_nest(attributes_after(reply, sizeof header), MDBA_MDB);
    for (const struct nlattr *group; (group = attribute_take(&groups, MDBA_MDB_ENTRY));) {
        struct attributes ports = attributes_inside(group);
        struct br_mdb_entry member;
        for (; attribute_read(ports, MDBA_MDB_ENTRY_INFO, &member, sizeof member);
             attribute_take(&ports, MDBA_MDB_ENTRY_INFO)) {
            /* The kernel does not say whether the host's own membership is offloaded. */
            struct bridge_entry entry = {
                ENTRY_MDB, header.ifindex, member.ifindex, .vlan = member.vid,
                .offloaded = member.ifindex == header.ifindex || member.flags & MDB_FLAGS_OFFLOAD};
            memcpy(entry.mac, member.addr.u.mac_addr, MAC_BYTES);
            if (!member.addr.proto)
                PUSH(*listing->found, entry);
        }
    }
}

static void note_priorities(const struct nlmsghdr *reply, void *context)
{
    const struct entry_listing *listing = context;
    struct attributes table = attribute_nest(
        attribute_nest(attributes_after(reply, sizeof(struct dcbmsg)), DCB_ATTR_IEEE),
        DCB_ATTR_IEEE_APP_TABLE);
    for (struct dcb_app app; attribute_read(table, ATTRIBUTE_DCB_APP, &app, sizeof app);
         attribute_take(&table, ATTRIBUTE_DCB_APP))
        if (app.selector == SELECTOR_PCP)
            PUSH(*listing->found,
                 (struct bridge_entry){ENTRY_DCB, .port = listing->port, .vlan = app.protocol,
                                       .offloaded = true,
                                       .unsuitable = app.priority != app.protocol % PCP_COUNT});
}

static const char *name_of(const struct links *links, uint32_t index)
{
    const struct link *link = links_find_index(links, index);
    return link ? link->name : "";
}

static struct nlmsghdr *begin_dcb(struct netlink *netlink, uint16_t type, uint8_t command,
                                  const char *interface)
{
    struct nlmsghdr *request = netlink_begin(netlink, type, 0);
    struct dcbmsg *header = mnl_nlmsg_put_extra_header(request, sizeof *header);
    header->cmd = command;
    mnl_attr_put_strz(request, DCB_ATTR_IFNAME, interface);
    return request;
}

/* Every header of the bridge family begins with the family. */
static struct nlmsghdr *begin_dump(struct netlink *netlink, uint16_t type, size_t header_size)
{
    struct nlmsghdr *request = netlink_begin(netlink, type, NLM_F_DUMP);
    *(uint8_t *)mnl_nlmsg_put_extra_header(request, header_size) = AF_BRIDGE;
    return request;
}

bool bridge_read(struct netlink *netlink, const struct links *links,
                 const struct bridge_entries *of, struct bridge_entries *found, struct error *error)
{
    struct entry_listing listing = {found, 0};
    found->count = 0;
    mnl_attr_put_u32(begin_dump(netlink, RTM_GETLINK, sizeof(struct ifinfomsg)), IFLA_EXT_MASK,
                     RTEXT_FILTER_BRVLAN);
    if (!netlink_ask(netlink, note_vlans, &listing, error))
        return fail_within(error, "cannot list the bridge's VLANs");
    /* Addresses come and go all the time, which tears a dump but does not move the static ones. */
    begin_dump(netlink, RTM_GETNEIGH, sizeof(struct ndmsg));
    if (!netlink_ask(netlink, note_address, &listing, error) && errno != EAGAIN)
        return fail_within(error, "cannot list the bridge's addresses");
    begin_dump(netlink, RTM_GETMDB, sizeof(struct br_port_msg));
    if (!netlink_ask(netlink, note_groups, &listing, error) && errno != EAGAIN)
        return fail_within(error, "cannot list the bridge's groups");
    for (size_t i = 0; i < of->count; i++) {
        if (of->items[i].kind != ENTRY_DCB || of->items[i].port == listing.port)
            continue;
        listing.port = of->items[i].port;
        begin_dcb(netlink, RTM_GETDCB, DCB_CMD_IEEE_GET, name_of(links, listing.port));
        if (!netlink_ask(netlink, note_priorities, &listing, error) && errno != EOPNOTSUPP &&
            errno != ENODEV)
            return fail_within(error, "cannot list the DCB entries");
    }
    return true;
}

static void request_vlan(struct netlink *netlink, const struct bridge_entry *entry, bool add)
{
    struct nlmsghdr *request =
        netlink_begin_link(netlink, add ? RTM_SETLINK : RTM_DELLINK, 0, entry->port, 0);
    ((struct ifinfomsg *)mnl_nlmsg_get_payload(request))->ifi_family = AF_BRIDGE;
    struct nlattr *nest = mnl_attr_nest_start(request, IFLA_AF_SPEC);
    if (entry->port == entry->bridge)
        mnl_attr_put_u16(request, IFLA_BRIDGE_FLAGS, BRIDGE_FLAGS_SELF);
    const struct bridge_vlan_info vlan = {.vid = entry->vlan};
    mnl_attr_put(request, IFLA_BRIDGE_VLAN_INFO, sizeof vlan, &vlan);
    mnl_attr_nest_end(request, nest);
}

/* It replaces what the bridge has learnt, and learning does not move it. */
static void request_address(struct netlink *netlink, const struct bridge_entry *entry, bool add)
{
    struct nlmsghdr *request = netlink_begin(netlink, add ? RTM_NEWNEIGH : RTM_DELNEIGH,
                                             add ? NLM_F_CREATE | NLM_F_REPLACE : 0);
    struct ndmsg *header = mnl_nlmsg_put_extra_header(request, sizeof *header);
    *header = (struct ndmsg){.ndm_family = AF_BRIDGE,
                             .ndm_ifindex = (int)entry->port,
                             .ndm_state = entry->local ? NUD_PERMANENT : NUD_NOARP,
                             .ndm_flags = entry->local ? NTF_MASTER : NTF_MASTER | NTF_STICKY};
    mnl_attr_put(request, NDA_LLADDR, MAC_BYTES, entry->mac);
    mnl_attr_put_u16(request, NDA_VLAN, entry->vlan);
}

static void request_group(struct netlink *netlink, const struct bridge_entry *entry, bool add)
{
    struct nlmsghdr *request =
        netlink_begin(netlink, add ? RTM_NEWMDB : RTM_DELMDB, add ? NLM_F_CREATE | NLM_F_EXCL : 0);
    struct br_port_msg *header = mnl_nlmsg_put_extra_header(request, sizeof *header);
    header->family = AF_BRIDGE;
    header->ifindex = entry->bridge;
    struct br_mdb_entry member;
    memset(&member, 0, sizeof member);
    member.ifindex = entry->port;
    member.state = MDB_PERMANENT;
    member.vid = entry->vlan;
    memcpy(member.addr.u.mac_addr, entry->mac, MAC_BYTES);
    mnl_attr_put(request, MDBA_SET_ENTRY, sizeof member, &member);
}

static void request_priority(struct netlink *netlink, const char *interface,
                             const struct bridge_entry *entry, bool add)
{
    struct nlmsghdr *request =
        begin_dcb(netlink, RTM_SETDCB, add ? DCB_CMD_IEEE_SET : DCB_CMD_IEEE_DEL, interface);
    struct nlattr *ieee = mnl_attr_nest_start(request, DCB_ATTR_IEEE);
    struct nlattr *table = mnl_attr_nest_start(request, DCB_ATTR_IEEE_APP_TABLE);
    const struct dcb_app app = {SELECTOR_PCP, entry->vlan % PCP_COUNT, entry->vlan};
    mnl_attr_put(request, ATTRIBUTE_DCB_APP, sizeof app, &app);
    mnl_attr_nest_end(request, table);
    mnl_attr_nest_end(request, ieee);
}

bool bridge_change(struct netlink *netlink, const struct links *links,
                   const struct bridge_entry *entry, bool add, struct error *error)
{
    if (entry->kind == ENTRY_VLAN)
        request_vlan(netlink, entry, add);
    else if (entry->kind == ENTRY_FDB)
        request_address(netlink, entry, add);
    else if (entry->kind == ENTRY_MDB)
        request_group(netlink, entry, add);
    else
        request_priority(netlink, name_of(links, entry->port), entry, add);
    if (netlink_send(netlink, error))
        return true;
    if (entry->kind == ENTRY_DCB && errno == EOPNOTSUPP)
        error_set(error, STATUS_FAILED,
                  "this chip queues by PCP only after DCB requests, which its driver takes from "
                  "Linux 6.5 on and with CONFIG_LAN966X_DCB");
    bridge_name_entry(links, entry, error);
    return false;
}

void bridge_name_entry(const struct links *links, const struct bridge_entry *entry,
                       struct error *error)
{
    const char *port = name_of(links, entry->port);
    if (entry->kind == ENTRY_VLAN)
        error_prefix(error, "%s: VLAN %u", port, entry->vlan);
    else if (entry->kind == ENTRY_DCB)
        error_prefix(error, "%s: the DCB entry for PCP %u", port, entry->vlan % PCP_COUNT);
    else
        error_prefix(error, "%s: the %s entry for %s in VLAN %u", port,
                     entry->kind == ENTRY_FDB ? "fdb" : "mdb", format_mac(entry->mac).text,
                     entry->vlan);
}
