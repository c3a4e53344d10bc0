#include "agent/kernel/filters.h"

#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <linux/pkt_cls.h>
#include <linux/pkt_sched.h>
#include <string.h>

#include "agent/kernel/replies.h"

enum {
    PREFERENCE = 103,
    HANDLE = 0x6700,
};

static struct tcmsg hook_of(const struct link *link, enum direction direction)
{
    uint32_t side = direction == INGRESS ? TC_H_MIN_INGRESS : TC_H_MIN_EGRESS;
    return tc_address(link->index, TC_H_MAKE(TC_H_CLSACT, side), 0);
}

static struct tcmsg address_of(const struct link *link, enum direction direction)
{
    struct tcmsg address = hook_of(link, direction);
    address.tcm_handle = HANDLE;
    address.tcm_info = (uint32_t)PREFERENCE << 16 | htons(ETH_P_ALL);
    return address;
}

bool filter_attach(struct netlink *netlink, const struct link *link, enum direction direction,
                   const struct loaded_filter *filter, const struct applied_marker *marker,
                   struct error *error)
{
    struct nlmsghdr *request = netlink_begin_tc(
        netlink, RTM_NEWTFILTER, NLM_F_CREATE | NLM_F_REPLACE, address_of(link, direction), "bpf");
    struct nlattr *options = mnl_attr_nest_start(request, TCA_OPTIONS);
    mnl_attr_put_u32(request, TCA_BPF_FD, (uint32_t)filter->program);
    mnl_attr_put_strz(request, TCA_BPF_NAME, marker_format(marker).text);
    mnl_attr_put_u32(request, TCA_BPF_FLAGS, TCA_BPF_FLAG_ACT_DIRECT);
    mnl_attr_put_u32(request, TCA_BPF_FLAGS_GEN, TCA_CLS_FLAGS_SKIP_HW);
    mnl_attr_nest_end(request, options);
    return netlink_send(netlink, error) ||
           fail_within(error, "cannot attach a bpf filter to clsact at preference %d", PREFERENCE);
}

bool filter_detach(struct netlink *netlink, const struct link *link, enum direction direction,
                   struct error *error)
{
    netlink_begin_tc(netlink, RTM_DELTFILTER, 0, address_of(link, direction), "bpf");
    return netlink_send(netlink, error) || fail_within(error, "cannot delete a filter");
}

struct listing {
    struct port_state *state;
    enum direction direction;
};

static void note_filter(const struct nlmsghdr *reply, void *context)
{
    const struct listing *listing = context;
    struct port_state *state = listing->state;
    struct tc_object filter;
    /* A message without a handle only heads the filters of one preference. */
    if (!reply_tc_object(reply, &filter) || !filter.address.tcm_handle)
        return;
    struct tcmsg ours = address_of(state->link, listing->direction);
    struct bpf_filter found = reply_bpf_filter(&filter);
    struct applied_marker marker = marker_parse(found.name);
    if (strcmp(filter.kind, "bpf") != 0 || filter.address.tcm_info != ours.tcm_info ||
        filter.address.tcm_handle != ours.tcm_handle || !marker.ours) {
        state->foreign_filters = true;
        return;
    }
    state->programs[listing->direction] = found.program;
    if (!state->marker.ours)
        state->marker = marker;
}

bool filters_read(struct netlink *netlink, struct port_state *state, struct error *error)
{
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        netlink_begin_tc(netlink, RTM_GETTFILTER, NLM_F_DUMP, hook_of(state->link, direction),
                         NULL);
        if (!netlink_ask(netlink, note_filter, &(struct listing){state, direction}, error))
            return fail_within(error, "cannot list the filters");
    }
    return true;
}
