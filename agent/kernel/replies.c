#include "agent/kernel/replies.h"

#include <errno.h>
#include <libmnl/libmnl.h>
#include <linux/gen_stats.h>
#include <linux/pkt_cls.h>
#include <linux/pkt_sched.h>
#include <string.h>

#include "agent/kernel/attributes.h"

enum {
    HIGHEST_ERRNO = 4095
};

bool reply_fits(const struct nlmsghdr *reply, int left)
{
    return left >= (int)sizeof *reply && reply->nlmsg_len >= sizeof *reply &&
           reply->nlmsg_len <= (uint32_t)left;
}

struct reply_end reply_end_of(const struct nlmsghdr *reply)
{
    bool done = reply->nlmsg_type == NLMSG_DONE;
    if (!done && reply->nlmsg_type != NLMSG_ERROR)
        return (struct reply_end){0};
    int code;
    if (!message_header(reply, &code, sizeof code) || code < -HIGHEST_ERRNO)
        return (struct reply_end){true, EBADMSG, NULL};
    struct reply_end end = {true, code < 0 ? -code : 0, NULL};
    /* Unless it is capped, the request stands in between. */
    if (reply->nlmsg_flags & NLM_F_ACK_TLVS && (done || reply->nlmsg_flags & NLM_F_CAPPED))
        end.reason =
            attribute_text(attributes_after(reply, done ? sizeof code : sizeof(struct nlmsgerr)),
                           NLMSGERR_ATTR_MSG, NULL);
    return end;
}

bool reply_tc_object(const struct nlmsghdr *reply, struct tc_object *object)
{
    if (!message_header(reply, &object->address, sizeof object->address))
        return false;
    struct attributes run = attributes_after(reply, sizeof object->address);
    object->kind = attribute_text(run, TCA_KIND, "");
    object->chain = attribute_u32(run, TCA_CHAIN);
    object->options = attribute_find(run, TCA_OPTIONS);
    object->statistics = attribute_find(run, TCA_STATS2);
    return true;
}

static struct gcl read_gcl(struct attributes run)
{
    struct gcl table = {0};
    attribute_read(run, TCA_TAPRIO_ATTR_SCHED_BASE_TIME, &table.base_time, sizeof(nanos));
    attribute_read(run, TCA_TAPRIO_ATTR_SCHED_CYCLE_TIME, &table.cycle_time, sizeof(nanos));
    struct attributes list =
        attributes_inside(attribute_find(run, TCA_TAPRIO_ATTR_SCHED_ENTRY_LIST));
    for (const struct nlattr *entry; (entry = attribute_take(&list, TCA_TAPRIO_SCHED_ENTRY));)
        PUSH(table.entries,
             (struct gcl_entry){
                 attribute_u32(attributes_inside(entry), TCA_TAPRIO_SCHED_ENTRY_GATE_MASK),
                 attribute_u32(attributes_inside(entry), TCA_TAPRIO_SCHED_ENTRY_INTERVAL)});
    return table;
}

struct taprio reply_taprio(const struct tc_object *qdisc)
{
    struct attributes run = attributes_inside(qdisc->options);
    struct tc_mqprio_qopt classes = {0};
    int32_t clock = -1;
    attribute_read(run, TCA_TAPRIO_ATTR_PRIOMAP, &classes, sizeof classes);
    attribute_read(run, TCA_TAPRIO_ATTR_SCHED_CLOCKID, &clock, sizeof clock);
    uint32_t flags = attribute_u32(run, TCA_TAPRIO_ATTR_FLAGS);
    struct taprio taprio = {
        .present = true,
        .readable = true,
        .offload = flags & TCA_TAPRIO_ATTR_FLAG_FULL_OFFLOAD,
        .txtime_assist = flags & TCA_TAPRIO_ATTR_FLAG_TXTIME_ASSIST,
        .clock = clock,
        .class_count = classes.num_tc,
        .operating = read_gcl(run),
        .pending = read_gcl(attributes_inside(attribute_find(run, TCA_TAPRIO_ATTR_ADMIN_SCHED))),
    };
    memcpy(taprio.class_of_priority, classes.prio_tc_map, PRIORITY_COUNT);
    return taprio;
}

struct queue_counters reply_counters(const struct tc_object *qdisc)
{
    struct attributes run = attributes_inside(qdisc->statistics);
    struct gnet_stats_basic basic = {0};
    struct gnet_stats_queue queue = {0};
    attribute_read(run, TCA_STATS_BASIC, &basic, offsetof(struct gnet_stats_basic, packets) + 4);
    attribute_read(run, TCA_STATS_QUEUE, &queue, sizeof queue);
    struct queue_counters counters = {basic.packets, queue.drops};
    attribute_read(run, TCA_STATS_PKT64, &counters.sent, sizeof counters.sent);
    return counters;
}

struct bpf_filter reply_bpf_filter(const struct tc_object *filter)
{
    struct attributes run = attributes_inside(filter->options);
    return (struct bpf_filter){attribute_text(run, TCA_BPF_NAME, ""),
                               attribute_u32(run, TCA_BPF_ID)};
}
