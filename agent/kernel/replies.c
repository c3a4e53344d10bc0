#include "agent/kernel/replies.h"

#include <errno.h>
#include <libmnl/libmnl.h>
#include <linux/gen_stats.h>
#include <linux/if.h>
#include <linux/pkt_cls.h>
#include <linux/pkt_sched.h>
#include <stdio.h>
#include <string.h>

enum {
    HIGHEST_ERRNO = 4095
};

/* A run of attributes. libmnl's own loops trust the length of what holds them. */
struct attributes {
    const uint8_t *data;
    size_t size;
};

static struct attributes after_header(const struct nlmsghdr *reply, size_t header)
{
    size_t size = mnl_nlmsg_get_payload_len(reply), skipped = NLMSG_ALIGN(header);
    if (size < skipped)
        return (struct attributes){0};
    return (struct attributes){(const uint8_t *)mnl_nlmsg_get_payload(reply) + skipped,
                               size - skipped};
}

static struct attributes inside(const struct nlattr *nest)
{
    if (!nest)
        return (struct attributes){0};
    return (struct attributes){mnl_attr_get_payload(nest), mnl_attr_get_payload_len(nest)};
}

/* Takes attributes off the run up to the next of a type. NULL if there is none. */
static const struct nlattr *take(struct attributes *run, int type)
{
    while (run->size && mnl_attr_ok((const struct nlattr *)run->data, (int)run->size)) {
        const struct nlattr *attribute = (const struct nlattr *)run->data;
        size_t step = NLMSG_ALIGN((size_t)attribute->nla_len);
        step = step < run->size ? step : run->size;
        run->data += step;
        run->size -= step;
        if (mnl_attr_get_type(attribute) == type)
            return attribute;
    }
    return NULL;
}

static const struct nlattr *find(struct attributes run, int type)
{
    return take(&run, type);
}

/* Leaves the value alone if the attribute is absent or short. Payloads are not 8-byte aligned. */
static void read_value(struct attributes run, int type, void *value, size_t size)
{
    const struct nlattr *attribute = find(run, type);
    if (attribute && mnl_attr_get_payload_len(attribute) >= size)
        memcpy(value, mnl_attr_get_payload(attribute), size);
}

static uint32_t number(struct attributes run, int type)
{
    uint32_t value = 0;
    read_value(run, type, &value, sizeof value);
    return value;
}

static const char *text(struct attributes run, int type, const char *otherwise)
{
    struct attributes value = inside(find(run, type));
    return value.size && memchr(value.data, 0, value.size) ? (const char *)value.data : otherwise;
}

static bool read_header(const struct nlmsghdr *reply, void *header, size_t size)
{
    if (mnl_nlmsg_get_payload_len(reply) < size)
        return false;
    memcpy(header, mnl_nlmsg_get_payload(reply), size);
    return true;
}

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
    if (!read_header(reply, &code, sizeof code) || code < -HIGHEST_ERRNO)
        return (struct reply_end){true, EBADMSG, NULL};
    struct reply_end end = {true, code < 0 ? -code : 0, NULL};
    /* Unless it is capped, the request stands in between. */
    if (reply->nlmsg_flags & NLM_F_ACK_TLVS && (done || reply->nlmsg_flags & NLM_F_CAPPED))
        end.reason = text(after_header(reply, done ? sizeof code : sizeof(struct nlmsgerr)),
                          NLMSGERR_ATTR_MSG, NULL);
    return end;
}

bool reply_link(const struct nlmsghdr *reply, struct link *link)
{
    struct ifinfomsg header;
    /* Bridges send messages of another family about their ports. */
    if ((reply->nlmsg_type != RTM_NEWLINK && reply->nlmsg_type != RTM_DELLINK) ||
        !read_header(reply, &header, sizeof header) || header.ifi_family != AF_UNSPEC)
        return false;
    struct attributes run = after_header(reply, sizeof header);
    *link = (struct link){
        .index = (uint32_t)header.ifi_index,
        .group = number(run, IFLA_GROUP),
        .connected = header.ifi_flags & IFF_UP && header.ifi_flags & IFF_LOWER_UP,
        .carrier_changes = number(run, IFLA_CARRIER_CHANGES),
        .queue_count = number(run, IFLA_NUM_TX_QUEUES),
        .queue_length = number(run, IFLA_TXQLEN),
        .mtu = number(run, IFLA_MTU),
        .max_mtu = number(run, IFLA_MAX_MTU),
    };
    snprintf(link->name, sizeof link->name, "%s", text(run, IFLA_IFNAME, ""));
    snprintf(link->root_kind, sizeof link->root_kind, "%s", text(run, IFLA_QDISC, ""));
    return true;
}

bool reply_tc_object(const struct nlmsghdr *reply, struct tc_object *object)
{
    if (!read_header(reply, &object->address, sizeof object->address))
        return false;
    struct attributes run = after_header(reply, sizeof object->address);
    object->kind = text(run, TCA_KIND, "");
    object->options = find(run, TCA_OPTIONS);
    object->statistics = find(run, TCA_STATS2);
    return true;
}

static struct gcl read_gcl(struct attributes run)
{
    struct gcl table = {0};
    read_value(run, TCA_TAPRIO_ATTR_SCHED_BASE_TIME, &table.base_time, sizeof(nanos));
    read_value(run, TCA_TAPRIO_ATTR_SCHED_CYCLE_TIME, &table.cycle_time, sizeof(nanos));
    struct attributes list = inside(find(run, TCA_TAPRIO_ATTR_SCHED_ENTRY_LIST));
    for (const struct nlattr *entry; (entry = take(&list, TCA_TAPRIO_SCHED_ENTRY));)
        PUSH(table.entries,
             (struct gcl_entry){number(inside(entry), TCA_TAPRIO_SCHED_ENTRY_GATE_MASK),
                                number(inside(entry), TCA_TAPRIO_SCHED_ENTRY_INTERVAL)});
    return table;
}

struct taprio reply_taprio(const struct tc_object *qdisc)
{
    struct attributes run = inside(qdisc->options);
    struct tc_mqprio_qopt classes = {0};
    int32_t clock = -1;
    read_value(run, TCA_TAPRIO_ATTR_PRIOMAP, &classes, sizeof classes);
    read_value(run, TCA_TAPRIO_ATTR_SCHED_CLOCKID, &clock, sizeof clock);
    uint32_t flags = number(run, TCA_TAPRIO_ATTR_FLAGS);
    struct taprio taprio = {
        .present = true,
        .readable = true,
        .offload = flags & TCA_TAPRIO_ATTR_FLAG_FULL_OFFLOAD,
        .txtime_assist = flags & TCA_TAPRIO_ATTR_FLAG_TXTIME_ASSIST,
        .clock = clock,
        .class_count = classes.num_tc,
        .operating = read_gcl(run),
        .pending = read_gcl(inside(find(run, TCA_TAPRIO_ATTR_ADMIN_SCHED))),
    };
    memcpy(taprio.class_of_priority, classes.prio_tc_map, PRIORITY_COUNT);
    return taprio;
}

struct queue_counters reply_counters(const struct tc_object *qdisc)
{
    struct attributes run = inside(qdisc->statistics);
    struct gnet_stats_basic basic = {0};
    struct gnet_stats_queue queue = {0};
    read_value(run, TCA_STATS_BASIC, &basic, offsetof(struct gnet_stats_basic, packets) + 4);
    read_value(run, TCA_STATS_QUEUE, &queue, sizeof queue);
    struct queue_counters counters = {basic.packets, queue.drops};
    read_value(run, TCA_STATS_PKT64, &counters.sent, sizeof counters.sent);
    return counters;
}

struct bpf_filter reply_bpf_filter(const struct tc_object *filter)
{
    struct attributes run = inside(filter->options);
    return (struct bpf_filter){text(run, TCA_BPF_NAME, ""), number(run, TCA_BPF_ID)};
}
