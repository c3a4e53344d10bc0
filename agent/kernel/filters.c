#include "agent/kernel/filters.h"

#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <linux/pkt_cls.h>
#include <linux/pkt_sched.h>
#include <string.h>

enum {
    HANDLE = 0x6700
};

struct tcmsg filter_hook(uint32_t interface, enum hook hook)
{
    uint32_t side = hook == HOOK_INGRESS ? TC_H_MIN_INGRESS : TC_H_MIN_EGRESS;
    return tc_address(interface, TC_H_MAKE(TC_H_CLSACT, side), 0);
}

static struct tcmsg address_of(uint32_t interface, enum hook hook)
{
    struct tcmsg address = filter_hook(interface, hook);
    address.tcm_handle = HANDLE;
    address.tcm_info = (uint32_t)FILTER_PREFERENCE << 16 | htons(ETH_P_ALL);
    return address;
}

bool filter_attach(struct netlink *netlink, uint32_t interface, enum hook hook, int program,
                   const struct applied_marker *marker, struct error *error)
{
    struct nlmsghdr *request = netlink_begin_tc(
        netlink, RTM_NEWTFILTER, NLM_F_CREATE | NLM_F_REPLACE, address_of(interface, hook), "bpf");
    struct nlattr *options = mnl_attr_nest_start(request, TCA_OPTIONS);
    mnl_attr_put_u32(request, TCA_BPF_FD, (uint32_t)program);
    mnl_attr_put_strz(request, TCA_BPF_NAME, marker_format(marker).text);
    mnl_attr_put_u32(request, TCA_BPF_FLAGS, TCA_BPF_FLAG_ACT_DIRECT);
    mnl_attr_put_u32(request, TCA_BPF_FLAGS_GEN, TCA_CLS_FLAGS_SKIP_HW);
    mnl_attr_nest_end(request, options);
    return netlink_send(netlink, error) ||
           fail_within(error, "cannot attach a bpf filter to clsact at preference %d",
                       FILTER_PREFERENCE);
}

bool filter_detach(struct netlink *netlink, uint32_t interface, enum hook hook, struct error *error)
{
    netlink_begin_tc(netlink, RTM_DELTFILTER, 0, address_of(interface, hook), "bpf");
    return netlink_send(netlink, error) || fail_within(error, "cannot delete a filter");
}

struct filter_listing {
    struct port_state *state;
    enum hook hook;
};

static void note_filter(const struct nlmsghdr *reply, void *context)
{
    const struct filter_listing *listing = context;
    struct port_state *state = listing->state;
    struct tc_object filter;
    /* A message without a handle only heads the filters of one preference. */
    if (!reply_tc_object(reply, &filter) || !filter.address.tcm_handle || is_stream_gate(&filter))
        return;
    struct tcmsg ours = address_of(0, listing->hook);
    struct bpf_filter found = reply_bpf_filter(&filter);
    struct applied_marker marker = marker_parse(found.name);
    if (strcmp(filter.kind, "bpf") != 0 || filter.address.tcm_info != ours.tcm_info ||
        filter.address.tcm_handle != ours.tcm_handle || !marker.ours) {
        state->foreign_filters = true;
        state->earlier_filters |=
            !filter.chain && filter.address.tcm_info >> 16 < FILTER_PREFERENCE;
        return;
    }
    state->programs[listing->hook] = found.program;
    if (!state->marker.ours)
        state->marker = marker;
}

bool is_stream_gate(const struct tc_object *filter)
{
    return strcmp(filter->kind, "flower") == 0 &&
           filter->address.tcm_info >> 16 == STREAM_GATE_PREFERENCE &&
           (filter->address.tcm_handle & 0xff000000) == STREAM_GATE_HANDLES;
}

bool filters_read(struct netlink *netlink, struct port_state *state, struct error *error)
{
    for (enum hook hook = 0; hook < (state->front ? HOOK_COUNT : HOOK_FRONT); hook++) {
        const struct link *link = hook == HOOK_FRONT ? state->front : state->link;
        netlink_begin_tc(netlink, RTM_GETTFILTER, NLM_F_DUMP, filter_hook(link->index, hook), NULL);
        if (!netlink_ask(netlink, note_filter, &(struct filter_listing){state, hook}, error))
            return fail_within(error, "cannot list the filters");
    }
    return true;
}
