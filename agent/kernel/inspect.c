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

struct class_listing {
    bool ours;
    uint64_t digest;
};

static void note_class(const struct nlmsghdr *reply, void *context)
{
    struct class_listing *listing = context;
    struct tc_object class;
    /* The classes of fq_codel are its flows of the moment. */
    if (!reply_tc_object(reply, &class) || is_kind(class.kind, "fq_codel"))
        return;
    if (is_kind(class.kind, "taprio") && TC_H_MAJ(class.address.tcm_handle) == ROOT_HANDLE)
        listing->ours = true;
    /* The kernel lists classes in no fixed order, so their digests are added up. */
    uint64_t handles = (uint64_t) class.address.tcm_handle << 32 | class.address.tcm_info;
    listing->digest +=
        digest_bytes(digest_number(EMPTY_DIGEST, handles), class.kind, strlen(class.kind));
}

static bool inspect_classes(struct netlink *netlink, const struct link *link,
                            struct port_state *state, struct error *error)
{
    if (!link || !is_kind(link->root_kind, "taprio"))
        return true;
    struct class_listing listing = {0};
    netlink_begin_tc(netlink, RTM_GETTCLASS, NLM_F_DUMP, tc_address(link->index, 0, 0), NULL);
    if (!netlink_ask(netlink, note_class, &listing, error))
        return fail_within(error, "%s: cannot list the classes", link->name);
    state->taprio.present = true;
    state->qdiscs += listing.ours ? listing.digest : 0;
    if (link == state->link)
        state->root = listing.ours ? ROOT_OURS : ROOT_FOREIGN;
    return true;
}

bool inspect_port(struct netlink *netlink, const struct link *link, const struct link *front,
                  struct port_state *state, struct error *error)
{
    *state = (struct port_state){.link = link, .front = front};
    if (!inspect_classes(netlink, link, state, error) ||
        !inspect_classes(netlink, front, state, error))
        return false;
    if (!filters_read(netlink, state, error))
        return fail_within(error, "%s", link->name);
    bool front_was_set_down = front && link->up && !front->up;
    state->qdiscs +=
        state->programs[HOOK_EGRESS] + state->programs[HOOK_FRONT] + front_was_set_down;
    return true;
}

struct qdisc_listing {
    struct port_state *states;
    size_t count;
    bool *root_seen;
};

static void note_root(struct port_state *state, const struct tc_object *qdisc, bool of_front)
{
    if (!of_front && state->root == ROOT_DEFAULT && qdisc->address.tcm_handle)
        state->root = ROOT_FOREIGN;
    if (is_kind(qdisc->kind, "taprio") && (of_front || !state->front)) {
        taprio_free(&state->taprio);
        state->taprio = reply_taprio(qdisc);
        state->counters = reply_counters(qdisc);
    }
}

static void note_qdisc(const struct nlmsghdr *reply, void *context)
{
    const struct qdisc_listing *listing = context;
    struct tc_object qdisc;
    if (!reply_tc_object(reply, &qdisc))
        return;
    for (size_t i = 0; i < listing->count; i++) {
        struct port_state *state = &listing->states[i];
        uint32_t index = (uint32_t)qdisc.address.tcm_ifindex;
        bool of_front = state->front && state->front->index == index;
        if (state->link->index != index && !of_front)
            continue;
        if (qdisc.address.tcm_parent == TC_H_CLSACT && !of_front) {
            state->filter_qdisc =
                is_kind(qdisc.kind, "clsact") ? FILTER_QDISC_CLSACT : FILTER_QDISC_INGRESS;
        } else if (qdisc.address.tcm_parent == TC_H_ROOT) {
            note_root(state, &qdisc, of_front);
            /* A front comes later in the dump than its interface. */
            listing->root_seen[i] = of_front || !state->front;
        }
    }
}

static bool query(struct netlink *netlink, struct qdisc_listing *listing, const struct link *link,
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
    struct qdisc_listing listing = {states, count, NEW(bool, count)};
    /* Parts of a dump are as large as the buffers that the socket has been read with before. */
    netlink_begin_tc(netlink, RTM_GETQDISC, NLM_F_DUMP, tc_address(0, 0, 0), NULL);
    bool done = netlink_ask(netlink, note_qdisc, &listing, error) || errno == EMSGSIZE ||
                fail_within(error, "cannot list the qdiscs");
    for (size_t i = 0; done && i < count; i++)
        if (!listing.root_seen[i])
            done =
                query(netlink, &listing, states[i].link, TC_H_ROOT, error) &&
                query(netlink, &listing, states[i].link, TC_H_CLSACT, error) &&
                (!states[i].front || query(netlink, &listing, states[i].front, TC_H_ROOT, error));
    free(listing.root_seen);
    return done;
}
