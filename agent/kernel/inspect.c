/*
 * A taprio whose lists do not fit a reply ends the dump of all qdiscs without a sign, and so hides
 * those of later interfaces too. Classes and filters are dumped by interface and always fit, so we
 * rely on them, and on single queries for what a dump did not reach.
 */
#include "agent/kernel/inspect.h"

#include <errno.h>
#include <linux/pkt_sched.h>
#include <stdlib.h>
#include <string.h>

#include "agent/kernel/filters.h"
#include "agent/kernel/qdiscs.h"
#include "agent/kernel/replies.h"
#include "agent/plan/digest.h"

static bool is_kind(const char *kind, const char *name)
{
    return strcmp(kind, name) == 0;
}

/* The kernel lists classes in no fixed order, so their digests are added up. */
static void note_class(const struct nlmsghdr *reply, void *context)
{
    struct port_state *state = context;
    struct tc_object class;
    /* The classes of fq_codel are its flows of the moment. */
    if (!reply_tc_object(reply, &class) || is_kind(class.kind, "fq_codel"))
        return;
    if (is_kind(class.kind, "taprio") && TC_H_MAJ(class.address.tcm_handle) == ROOT_HANDLE)
        state->root = ROOT_OURS;
    uint64_t handles = (uint64_t) class.address.tcm_handle << 32 | class.address.tcm_info;
    state->qdiscs +=
        digest_bytes(digest_number(EMPTY_DIGEST, handles), class.kind, strlen(class.kind));
}

bool inspect_port(struct netlink *netlink, const struct link *link, struct port_state *state,
                  struct error *error)
{
    *state = (struct port_state){.link = link};
    if (is_kind(link->root_kind, "taprio")) {
        state->root = ROOT_FOREIGN;
        state->taprio.present = true;
        netlink_begin_tc(netlink, RTM_GETTCLASS, NLM_F_DUMP, tc_address(link->index, 0, 0), NULL);
        if (!netlink_ask(netlink, note_class, state, error))
            return fail_within(error, "%s: cannot list the classes", link->name);
    }
    if (!filters_read(netlink, state, error))
        return fail_within(error, "%s", link->name);
    state->qdiscs = (state->root == ROOT_OURS ? state->qdiscs : 0) + state->programs[EGRESS];
    return true;
}

struct listing {
    struct port_state *states;
    size_t count;
    bool *root_seen;
};

static void note_root(struct port_state *state, const struct tc_object *qdisc)
{
    if (state->root == ROOT_DEFAULT && qdisc->address.tcm_handle)
        state->root = ROOT_FOREIGN;
    if (is_kind(qdisc->kind, "taprio")) {
        taprio_free(&state->taprio);
        state->taprio = reply_taprio(qdisc);
        state->counters = reply_counters(qdisc);
    }
}

static void note_qdisc(const struct nlmsghdr *reply, void *context)
{
    const struct listing *listing = context;
    struct tc_object qdisc;
    if (!reply_tc_object(reply, &qdisc))
        return;
    for (size_t i = 0; i < listing->count; i++) {
        struct port_state *state = &listing->states[i];
        if (state->link->index != (uint32_t)qdisc.address.tcm_ifindex)
            continue;
        if (qdisc.address.tcm_parent == TC_H_CLSACT) {
            state->hook = is_kind(qdisc.kind, "clsact") ? HOOK_CLSACT : HOOK_INGRESS;
        } else if (qdisc.address.tcm_parent == TC_H_ROOT) {
            note_root(state, &qdisc);
            listing->root_seen[i] = true;
        }
    }
}

static bool query(struct netlink *netlink, struct listing *listing, const struct link *link,
                  uint32_t parent, struct error *error)
{
    struct bytes reply;
    bool done = qdisc_save(netlink, link, parent, &reply, error);
    if (reply.size)
        note_qdisc((const struct nlmsghdr *)reply.data, listing);
    free(reply.data);
    return done || fail_within(error, "%s", link->name);
}

bool inspect_qdiscs(struct netlink *netlink, struct port_state *states, size_t count,
                    struct error *error)
{
    struct listing listing = {states, count, NEW(bool, count)};
    /* Parts of a dump are as large as the buffers that the socket has been read with before. */
    netlink_begin_tc(netlink, RTM_GETQDISC, NLM_F_DUMP, tc_address(0, 0, 0), NULL);
    bool done = netlink_ask(netlink, note_qdisc, &listing, error) || errno == EMSGSIZE ||
                fail_within(error, "cannot list the qdiscs");
    for (size_t i = 0; done && i < count; i++)
        if (!listing.root_seen[i])
            done = query(netlink, &listing, states[i].link, TC_H_ROOT, error) &&
                   query(netlink, &listing, states[i].link, TC_H_CLSACT, error);
    free(listing.root_seen);
    return done;
}
