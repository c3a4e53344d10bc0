#include "agent/kernel/requests.h"

#include <libmnl/libmnl.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>
#include <stdlib.h>
#include <string.h>

#define LEAST_CODEL_TARGET (5 * MILLISECOND)

enum {
    LARGEST_SIZE_TABLE = 16384, /* the kernel extrapolates beyond its end */
    LARGEST_QUANTUM = 1 << 20,
    LEAST_QUANTUM = 256,
    FAIR_FLOWS = 64,
    CODEL_TARGETS_PER_INTERVAL = 20,
    TRIPWIRE_CHAIN = 1,
};

static uint32_t within(uint64_t value, uint32_t least, uint32_t most)
{
    return value < least ? least : value > most ? most : (uint32_t)value;
}

static void put_classes(struct nlmsghdr *request, const struct port_plan *plan)
{
    struct tc_mqprio_qopt classes;
    memset(&classes, 0, sizeof classes);
    classes.num_tc = (uint8_t)plan->class_count;
    memcpy(classes.prio_tc_map, plan->class_of_priority, PRIORITY_COUNT);
    for (uint16_t i = 0; i < plan->class_count; i++) {
        classes.count[i] = 1;
        classes.offset[i] = i;
    }
    mnl_attr_put(request, TCA_TAPRIO_ATTR_PRIOMAP, sizeof classes, &classes);
}

/* An entry's command defaults to SetGateStates. With it, only 2,300 entries would fit. */
static void put_list(struct nlmsghdr *request, const struct gcl *list)
{
    mnl_attr_put_u64(request, TCA_TAPRIO_ATTR_SCHED_BASE_TIME, (uint64_t)list->base_time);
    mnl_attr_put_u64(request, TCA_TAPRIO_ATTR_SCHED_CYCLE_TIME, (uint64_t)list->cycle_time);
    struct nlattr *entries = mnl_attr_nest_start(request, TCA_TAPRIO_ATTR_SCHED_ENTRY_LIST);
    for (size_t i = 0; i < list->entries.count; i++) {
        const struct gcl_entry *item = &list->entries.items[i];
        struct nlattr *entry = mnl_attr_nest_start(request, TCA_TAPRIO_SCHED_ENTRY);
        mnl_attr_put_u32(request, TCA_TAPRIO_SCHED_ENTRY_GATE_MASK, item->gate_states);
        mnl_attr_put_u32(request, TCA_TAPRIO_SCHED_ENTRY_INTERVAL, item->interval);
        mnl_attr_nest_end(request, entry);
    }
    mnl_attr_nest_end(request, entries);
}

static void put_max_sdu(struct nlmsghdr *request, const struct port_plan *plan,
                        uint32_t traffic_class, uint32_t payload)
{
    struct nlattr *entry = mnl_attr_nest_start(request, TCA_TAPRIO_ATTR_TC_ENTRY);
    mnl_attr_put_u32(request, TCA_TAPRIO_TC_ENTRY_INDEX, traffic_class);
    mnl_attr_put_u32(request, TCA_TAPRIO_TC_ENTRY_MAX_SDU, within(payload, 0, plan->link->max_mtu));
    mnl_attr_nest_end(request, entry);
}

static void put_wire_sizes(struct nlmsghdr *request, const struct port_plan *plan)
{
    uint32_t longest = plan->link->mtu + ETHERNET_HEADER_BYTES + 2 * VLAN_TAG_BYTES;
    /* The two offsets cancel out in the lookup. But Linux 6.12 drops frames that, with the
     * overhead, fit no gate of the running list, and so those that wait for a gate of the next
     * list. */
    struct tc_sizespec table = {.overhead = -INT16_MAX,
                                .cell_align = INT16_MAX,
                                .tsize = within(longest + 1ULL, 1, LARGEST_SIZE_TABLE)};
    while (port_plan_scaled_length(plan, table.tsize) >> table.size_log > UINT16_MAX)
        table.size_log++;
    uint16_t *sizes = NEW(uint16_t, table.tsize);
    for (uint32_t bytes = 0; bytes < table.tsize; bytes++)
        sizes[bytes] = (uint16_t)(port_plan_scaled_length(plan, bytes) >> table.size_log);
    mnl_attr_put(request, TCA_STAB_BASE, sizeof table, &table);
    mnl_attr_put(request, TCA_STAB_DATA, table.tsize * sizeof *sizes, sizes);
    free(sizes);
}

/* A change without a size table would remove the one that is there. */
static void put_sizes(struct nlmsghdr *request, const struct port_plan *plan)
{
    /* The kernel raises every length to 1, so frames pass a radio's gate in no time. */
    static const struct tc_sizespec no_time = {.overhead = -LARGEST_QUANTUM};
    struct nlattr *sizes = mnl_attr_nest_start(request, TCA_STAB);
    if (plan->port->radio)
        mnl_attr_put(request, TCA_STAB_BASE, sizeof no_time, &no_time);
    else
        put_wire_sizes(request, plan);
    mnl_attr_nest_end(request, sizes);
}

void request_taprio(struct nlmsghdr *request, const struct port_plan *plan, const struct gcl *list)
{
    struct nlattr *options = mnl_attr_nest_start(request, TCA_OPTIONS);
    put_classes(request, plan);
    if (plan->offload) {
        /* The list runs on the card's own clock, and the kernel refuses any other. */
        mnl_attr_put_u32(request, TCA_TAPRIO_ATTR_FLAGS, TCA_TAPRIO_ATTR_FLAG_FULL_OFFLOAD);
        /* A change keeps the limits that it does not state. */
        const Gatewright__Gates *gates = plan->port->gates;
        for (uint32_t i = 0; plan->switch_chip && i < plan->class_count; i++)
            put_max_sdu(request, plan, i, i < gates->n_max_sdu ? gates->max_sdu[i] : 0);
    } else {
        mnl_attr_put_u32(request, TCA_TAPRIO_ATTR_SCHED_CLOCKID, CLOCK_TAI);
        /* Makes Linux 6.12 cut up large TCP packets, which would fit no gap and block the queue. */
        put_max_sdu(request, plan, BEST_EFFORT_CLASS,
                    plan->best_effort_bytes ? plan->best_effort_bytes - ETHERNET_HEADER_BYTES : 0);
    }
    put_list(request, list);
    mnl_attr_nest_end(request, options);
    if (!plan->offload)
        put_sizes(request, plan);
}

const char *queue_kind_name(enum queue_kind kind)
{
    static const char *const names[] = {
        [QUEUE_PACER] = "htb",   [QUEUE_PACER_CLASS] = "htb",      [QUEUE_FAIR] = "fq_codel",
        [QUEUE_SWITCH] = "prio", [QUEUE_FIFO] = "pfifo_head_drop", [QUEUE_HOLD] = "fq",
    };
    return names[kind];
}

static void put_pacer(struct nlmsghdr *request)
{
    const struct tc_htb_glob settings = {
        .version = TC_HTB_PROTOVER, .rate2quantum = 1, .defcls = 1};
    mnl_attr_put(request, TCA_HTB_INIT, sizeof settings, &settings);
}

/* With no burst, htb sends a frame only when the one before has had its time. Lengths are scaled
 * by the size table, and so is the rate. */
static void put_pacer_class(struct nlmsghdr *request, const struct port_plan *plan)
{
    uint64_t bytes_per_second = plan->pacing_rate;
    const struct tc_ratespec rate = {.linklayer = TC_LINKLAYER_ETHERNET,
                                     .rate = within(bytes_per_second, 1, UINT32_MAX)};
    const struct tc_htb_opt settings = {.rate = rate, .ceil = rate, .quantum = LARGEST_QUANTUM};
    mnl_attr_put(request, TCA_HTB_PARMS, sizeof settings, &settings);
    mnl_attr_put_u64(request, TCA_HTB_RATE64, bytes_per_second);
    mnl_attr_put_u64(request, TCA_HTB_CEIL64, bytes_per_second);
}

/* Waiting a cycle for a gap is no sign of congestion. */
static void put_fair(struct nlmsghdr *request, const struct port_plan *plan, uint32_t limit)
{
    uint32_t target =
        (uint32_t)(nanos_min(nanos_max(plan->gcl.cycle_time, LEAST_CODEL_TARGET), SECOND / 10) /
                   MICROSECOND);
    uint64_t frame = port_plan_scaled_length(plan, plan->best_effort_bytes);
    mnl_attr_put_u32(request, TCA_FQ_CODEL_LIMIT, limit);
    mnl_attr_put_u32(request, TCA_FQ_CODEL_FLOWS, FAIR_FLOWS);
    mnl_attr_put_u32(request, TCA_FQ_CODEL_QUANTUM, within(frame, LEAST_QUANTUM, LARGEST_QUANTUM));
    mnl_attr_put_u32(request, TCA_FQ_CODEL_TARGET, target);
    mnl_attr_put_u32(request, TCA_FQ_CODEL_INTERVAL, target * CODEL_TARGETS_PER_INTERVAL);
}

static void put_hold(struct nlmsghdr *request, uint32_t limit)
{
    mnl_attr_put_u32(request, TCA_FQ_PLIMIT, limit);
    mnl_attr_put_u32(request, TCA_FQ_FLOW_PLIMIT, limit);
    mnl_attr_put_u32(request, TCA_FQ_QUANTUM, LARGEST_QUANTUM);
    mnl_attr_put_u32(request, TCA_FQ_RATE_ENABLE, 0);
    mnl_attr_put_u32(request, TCA_FQ_BUCKETS_LOG, 1);
    /* The filter numbers the flows, and no two may be taken for one. */
    mnl_attr_put_u32(request, TCA_FQ_ORPHAN_MASK, UINT32_MAX >> 2);
    mnl_attr_put_u32(request, TCA_FQ_TIMER_SLACK, 0);
}

void request_queue(struct nlmsghdr *request, const struct port_plan *plan,
                   const struct queue *queue)
{
    /* prio takes a priority with HELD_PRIORITY_BIT for 0, which no scheduled class has. */
    static const struct tc_prio_qopt bands = {.bands = 2, .priomap = {1}};
    if (queue->kind == QUEUE_TRIPWIRE) {
        mnl_attr_put_u32(request, TCA_CHAIN, TRIPWIRE_CHAIN);
    } else if (queue->kind == QUEUE_SWITCH) {
        mnl_attr_put(request, TCA_OPTIONS, sizeof bands, &bands);
    } else if (queue->kind == QUEUE_FIFO) {
        mnl_attr_put_u32(request, TCA_OPTIONS, queue->limit);
    } else {
        struct nlattr *options = mnl_attr_nest_start(request, TCA_OPTIONS);
        if (queue->kind == QUEUE_PACER)
            put_pacer(request);
        else if (queue->kind == QUEUE_PACER_CLASS)
            put_pacer_class(request, plan);
        else if (queue->kind == QUEUE_FAIR)
            put_fair(request, plan, queue->limit);
        else
            put_hold(request, queue->limit);
        mnl_attr_nest_end(request, options);
    }
}
