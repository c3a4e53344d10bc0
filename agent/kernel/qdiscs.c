#include "agent/kernel/qdiscs.h"

#include <errno.h>
#include <linux/pkt_sched.h>
#include <string.h>

#include "agent/kernel/replies.h"
#include "agent/kernel/requests.h"

#define CREATE (NLM_F_CREATE | NLM_F_EXCL)
/* For taprio's children, because Linux 6.1 takes taprio itself for the qdisc that is there. */
#define CREATE_OVER (NLM_F_CREATE | NLM_F_REPLACE)

/* A base time that never comes: 2116. */
#define NEVER (INT64_MAX / 2)

enum {
    LOOPBACK = 1,
    KERNEL_NOT_SUPPORTED = 524, /* ENOTSUPP, which is not meant to leave the kernel */
};

bool qdiscs_probe(struct netlink *netlink, struct error *error)
{
    /* A kernel that has taprio refuses it here, for it has no options and only one queue. */
    netlink_begin_tc(netlink, RTM_NEWQDISC, CREATE, tc_address(LOOPBACK, TC_H_ROOT, ROOT_HANDLE),
                     "taprio");
    if (netlink_send(netlink, error) || errno == EOPNOTSUPP || errno == EINVAL || errno == EEXIST)
        return true;
    if (errno == ENOENT)
        return fail(error, STATUS_FAILED, "this kernel has no taprio (CONFIG_NET_SCH_TAPRIO)");
    if (errno == EPERM)
        return fail(error, STATUS_FAILED,
                    "setting up gates needs root, or CAP_NET_ADMIN and CAP_BPF");
    return fail_within(error, "cannot tell whether the kernel has taprio");
}

void clsact_add(struct netlink *netlink, uint32_t interface)
{
    netlink_begin_tc(netlink, RTM_NEWQDISC, CREATE,
                     tc_address(interface, TC_H_CLSACT, TC_H_MAJ(TC_H_CLSACT)), "clsact");
    netlink_defer(netlink);
}

bool qdisc_delete(struct netlink *netlink, uint32_t interface, uint32_t parent, struct error *error)
{
    netlink_begin_tc(netlink, RTM_DELQDISC, 0, tc_address(interface, parent, 0), NULL);
    return netlink_send(netlink, error) || fail_within(error, "cannot delete a qdisc");
}

static bool send_taprio(struct gate_device device, const struct gcl *list, int flags,
                        struct error *error)
{
    request_taprio(netlink_begin_tc(device.netlink, RTM_NEWQDISC, flags,
                                    tc_address(device.index, TC_H_ROOT, ROOT_HANDLE), "taprio"),
                   device.plan, list);
    if (netlink_send(device.netlink, error))
        return true;
    if (device.plan->offload && (errno == EOPNOTSUPP || errno == KERNEL_NOT_SUPPORTED))
        return fail_within(error,
                           "its driver cannot offload these gates; check the node's `device` "
                           "profile, or give it `offload: false`");
    return fail_within(error, "cannot set the gates");
}

static bool send_queue(struct gate_device device, const struct queue *queue, int flags,
                       struct error *error)
{
    uint16_t type = queue->kind == QUEUE_PACER_CLASS ? RTM_NEWTCLASS
                    : queue->kind == QUEUE_TRIPWIRE  ? RTM_NEWCHAIN
                                                     : RTM_NEWQDISC;
    request_queue(netlink_begin_tc(device.netlink, type, flags,
                                   tc_address(device.index, queue->parent, queue->handle),
                                   queue_kind_name(queue->kind)),
                  device.plan, queue);
    return netlink_send(device.netlink, error) || fail_within(error, "cannot set up the queues");
}

static bool add_queues(struct gate_device device, const char **lacking, struct error *error)
{
    const struct queue_tree tree = queue_tree_of(device.plan);
    uint32_t absent = 0, below_absent = 0;
    for (const struct queue *queue = tree.queues; queue < tree.queues + tree.count; queue++) {
        uint32_t parent = TC_H_MAJ(queue->parent);
        if (parent == absent)
            below_absent = queue->handle;
        if (parent == absent || parent == below_absent ||
            send_queue(device, queue, CREATE_OVER, error))
            continue;
        if (errno != ENOENT)
            return false;
        absent = queue->handle;
        *lacking = queue_kind_name(queue->kind);
    }
    return true;
}

/*
 * A connected socket keeps its transmit queue for as long as its route, and would go on sending
 * into a class that is not its own. Any change of a link flushes the routes, even one to what it
 * has.
 */
static bool make_sockets_choose_again(struct netlink *netlink, const struct link *link,
                                      struct error *error)
{
    mnl_attr_put_u32(netlink_begin_link(netlink, RTM_SETLINK, 0, link->index, 0), IFLA_GROUP,
                     link->group);
    return netlink_send(netlink, error) || fail_within(error, "cannot flush the cached routes");
}

bool gates_add(struct gate_device device, const struct gcl *list, const char **lacking,
               struct error *error)
{
    /* Each child stops taprio's timer, and a list that had begun would be replayed from there. */
    struct gcl_entry idle = {1U << BEST_EFFORT_CLASS, (uint32_t)SECOND};
    const struct gcl never = {NEVER, SECOND, {&idle, 1, 1}};
    return send_taprio(device, device.plan->offload ? list : &never, CREATE, error) &&
           make_sockets_choose_again(device.netlink, device.plan->link, error) &&
           add_queues(device, lacking, error);
}

bool gates_change(struct gate_device device, const struct gcl *list, struct error *error)
{
    return send_taprio(device, list, 0, error);
}

bool queues_resize(struct gate_device device, struct error *error)
{
    const struct queue_tree tree = queue_tree_of(device.plan);
    for (const struct queue *queue = tree.queues; queue < tree.queues + tree.count; queue++)
        if ((queue->kind == QUEUE_FIFO || queue->kind == QUEUE_HOLD) &&
            !send_queue(device, queue, 0, error) && errno != ENOENT)
            return false;
    return true;
}

bool best_effort_flush(struct gate_device device, struct error *error)
{
    const struct queue_tree tree = queue_tree_of(device.plan);
    for (const struct queue *queue = tree.queues; queue < tree.queues + tree.count; queue++)
        if (queue->kind == QUEUE_FAIR)
            return qdisc_delete(device.netlink, device.index, queue->parent, error)
                       ? send_queue(device, queue, CREATE_OVER, error)
                       : errno == ENOENT;
    return true;
}

static void keep_reply(const struct nlmsghdr *reply, void *context)
{
    struct bytes *saved = context;
    if (!saved->data)
        *saved = (struct bytes){mem_copy(reply, reply->nlmsg_len, 1), reply->nlmsg_len};
}

bool qdisc_save(struct netlink *netlink, const struct link *link, uint32_t parent,
                struct bytes *saved, struct error *error)
{
    *saved = (struct bytes){0};
    netlink_begin_tc(netlink, RTM_GETQDISC, NLM_F_ECHO, tc_address(link->index, parent, 0), NULL);
    return netlink_ask(netlink, keep_reply, saved, error) || errno == ENOENT ||
           fail_within(error, "cannot read a qdisc");
}

bool qdisc_restore(struct netlink *netlink, const struct bytes *saved, struct error *error)
{
    struct tc_object qdisc;
    if (!saved->size || !reply_tc_object((const struct nlmsghdr *)saved->data, &qdisc))
        return fail(error, STATUS_FAILED, "the kernel did not describe the qdisc that was there");
    struct nlmsghdr *request =
        netlink_begin_tc(netlink, RTM_NEWQDISC, CREATE, qdisc.address, qdisc.kind);
    if (qdisc.options)
        mnl_attr_put(request, qdisc.options->nla_type, mnl_attr_get_payload_len(qdisc.options),
                     mnl_attr_get_payload(qdisc.options));
    return netlink_send(netlink, error) || fail_within(error, "cannot put back %s", qdisc.kind);
}
