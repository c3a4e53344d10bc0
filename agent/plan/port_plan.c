#include "agent/plan/port_plan.h"

#include <stdlib.h>

#include "agent/plan/digest.h"
#include "proto/base/quantity.h"
#include "proto/bundle/validate.h"

/* A gate opens this late at best, and a frame that needs all of its gap would block the queue. */
#define TIMER_MARGIN (5 * MICROSECOND)

enum {
    USUAL_CLASSES = 8,
    SHORTEST_ENTRY_BYTES = 60,
};

static uint32_t least(uint64_t a, uint32_t b)
{
    return a < b ? (uint32_t)a : b;
}

static void plan_classes(struct port_plan *plan)
{
    uint32_t needed = plan->port->gates->class_count;
    uint32_t usual = least(plan->link->queue_count, USUAL_CLASSES);
    plan->class_count = needed > usual ? needed : usual;
    for (uint32_t priority = 0; priority < plan->class_count; priority++) {
        plan->class_of_priority[priority] = (uint8_t)priority;
        plan->queue_limits[priority] = 1;
    }
    if (!plan->offload && plan->class_count > UNHELD_CLASS && plan->class_count <= SPARE_PRIORITY)
        plan->class_of_priority[SPARE_PRIORITY] = UNHELD_CLASS;
}

static void plan_queues(struct port_plan *plan)
{
    const struct rules *rules = &plan->rules[EGRESS];
    for (size_t i = 0; i < rules->streams.count; i++) {
        const struct rule *rule = &rules->streams.items[i].rule;
        if (rule->frame_count > plan->queue_limits[rule->priority])
            plan->queue_limits[rule->priority] = rule->frame_count;
        plan->longest_gate = nanos_max(plan->longest_gate, rule->gate);
    }
    for (size_t i = 0; i < rules->items.count; i++) {
        const struct rule_item *item = &rules->items.items[i];
        plan->longest_wait = nanos_max(plan->longest_wait, item->start - item->opens);
    }
}

static bool fits_gap(const struct port_plan *plan, uint32_t bytes, nanos gap)
{
    return port_sending_time(plan->port, bytes + FCS_BYTES) + TIMER_MARGIN <= gap;
}

static uint32_t longest_best_effort(const struct port_plan *plan)
{
    nanos gap = 0;
    for (size_t i = 0; i < plan->gcl.entries.count; i++)
        if (opens_best_effort(plan->gcl.entries.items[i].gate_states))
            gap = nanos_max(gap, plan->gcl.entries.items[i].interval);
    uint32_t bytes = least(plan->link->mtu, LARGEST_FRAME) + ETHERNET_HEADER_BYTES + VLAN_TAG_BYTES;
    while (bytes > ETHERNET_HEADER_BYTES + 1 && !fits_gap(plan, bytes, gap))
        bytes--;
    return bytes;
}

/* The longest time from the start of one gap that any frame fits until the next. */
static nanos longest_drain(const struct port_plan *plan)
{
    const struct gcl *table = &plan->gcl;
    struct slot slot = gcl_slot_at(table, table->base_time);
    nanos longest = 0, last_start = slot.start;
    for (size_t i = 0; i < 2 * table->entries.count; i++, slot = gcl_next(table, slot)) {
        if (!opens_best_effort(slot.gate_states) ||
            !fits_gap(plan, plan->best_effort_bytes, slot.end - slot.start))
            continue;
        longest = nanos_max(longest, slot.start - last_start);
        last_start = slot.start;
    }
    return longest + TIMER_MARGIN + port_sending_time(plan->port, plan->best_effort_bytes);
}

static void plan_gates(struct port_plan *plan)
{
    const Gatewright__Port *port = plan->port;
    const Gatewright__Gates *gates = port->gates;
    struct gcl *table = &plan->gcl;
    table->base_time = gates->base_time_ns;
    table->cycle_time = gates->cycle_time_ns;
    for (size_t i = 0; i < gates->n_entries; i++)
        PUSH(table->entries, (struct gcl_entry){gates->entries[i]->gate_states,
                                                gates->entries[i]->time_interval_ns});
    plan->offload = gates->offload;
    plan_classes(plan);
    plan_queues(plan);
    if (!port->radio && !plan->offload)
        plan->best_effort_bytes = longest_best_effort(plan);
    plan->longest_drain = longest_drain(plan);
    const uint64_t facts[] = {
        (uint64_t)table->base_time, plan->offload,         plan->class_count,   port->rate_bps,
        port->radio != 0,           port->min_frame_bytes, port->overhead_bytes};
    plan->gates_digest =
        digest_bytes(digest_bytes(EMPTY_DIGEST, facts, sizeof facts), table->entries.items,
                     table->entries.count * sizeof(struct gcl_entry));
}

struct port_plan port_plan_make(const struct deployment *deployment, const struct link *link,
                                const struct links *links)
{
    struct port_plan plan = {.port = deployment ? deployment_port(deployment, link->name) : NULL};
    if (!plan.port)
        return plan;
    plan.link = link;
    uint64_t digest = EMPTY_DIGEST;
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        struct rules *rules = &plan.rules[direction];
        *rules = rules_for_port(deployment, plan.port, direction, links);
        digest = digest_number(digest, rules->streams.count);
        for (size_t i = 0; i < rules->streams.count; i++) {
            const struct keyed_rule *stream = &rules->streams.items[i];
            digest = digest_bytes(digest, &stream->key, sizeof stream->key);
            digest = digest_bytes(digest, &stream->rule, sizeof stream->rule);
        }
        digest =
            digest_bytes(digest, rules->items.items, rules->items.count * sizeof(struct rule_item));
    }
    if (plan.port->gates)
        plan_gates(&plan);
    plan.digest = digest_number(digest, plan.gates_digest);
    return plan;
}

void port_plan_free(struct port_plan *plan)
{
    rules_free(&plan->rules[INGRESS]);
    rules_free(&plan->rules[EGRESS]);
    free(plan->gcl.entries.items);
}

static bool check_list(const struct port_plan *plan, struct error *error)
{
    const struct gcl *table = &plan->gcl;
    if (table->entries.count > MOST_ENTRIES || table->cycle_time > INT32_MAX)
        return fail(error, STATUS_FAILED, "taprio takes at most %d entries and a cycle of %s",
                    MOST_ENTRIES, format_duration(INT32_MAX).text);
    uint64_t rate = link_assumed_rate(plan->link);
    nanos shortest = (nanos)(SHORTEST_ENTRY_BYTES * 8 * (uint64_t)SECOND / rate);
    for (size_t i = 0; i < table->entries.count; i++)
        if (table->entries.items[i].interval < shortest)
            return fail(error, STATUS_FAILED,
                        "a gate entry lasts %s, but taprio wants at least %s at the %s that %s",
                        format_duration(table->entries.items[i].interval).text,
                        format_duration(shortest).text, format_rate(rate).text,
                        plan->link->speed_mbps ? "the link has"
                                               : "it assumes of a link without a speed");
    return true;
}

/* Software taprio counts an entry's bytes in an int. If that overflows, the gate passes nothing. */
static bool check_budgets(const struct port_plan *plan, struct error *error)
{
    uint64_t rate = link_assumed_rate(plan->link), picos_per_byte = 8000 * (uint64_t)SECOND / rate;
    nanos longest = (nanos)(INT32_MAX * picos_per_byte / 1000);
    const struct gcl *table = &plan->gcl;
    for (size_t i = 0; !plan->offload && i < table->entries.count; i++)
        if (table->entries.items[i].interval > longest)
            return fail(error, STATUS_FAILED,
                        "a gate entry lasts %s, but at %s taprio can count the bytes of only %s",
                        format_duration(table->entries.items[i].interval).text,
                        format_rate(rate).text, format_duration(longest).text);
    return true;
}

static bool check_frames(const struct port_plan *plan, struct error *error)
{
    const struct rules *rules = &plan->rules[EGRESS];
    for (size_t i = 0; i < rules->streams.count; i++) {
        const struct keyed_rule *stream = &rules->streams.items[i];
        uint32_t around =
            ETHERNET_HEADER_BYTES + FCS_BYTES + (stream->key.tag ? VLAN_TAG_BYTES : 0);
        if (stream->rule.largest_frame - around > plan->link->mtu)
            return fail(error, STATUS_FAILED, "its MTU is %u, but frames of %u bytes need %u",
                        plan->link->mtu, stream->rule.largest_frame,
                        stream->rule.largest_frame - around);
    }
    return true;
}

bool port_plan_check(const struct port_plan *plan, struct error *error)
{
    if (!has_gates(plan))
        return true;
    const struct link *link = plan->link;
    /* taprio wants two queues even for one class. */
    uint32_t queues = plan->class_count > 2 ? plan->class_count : 2;
    if (link->queue_count < queues)
        return fail(error, STATUS_FAILED, "the bundle needs %u transmit queues, and it has %u",
                    queues, link->queue_count);
    if (!plan->port->radio && link->speed_mbps && link_assumed_rate(link) < plan->port->rate_bps)
        return fail(error, STATUS_FAILED, "the bundle needs a link of %s, and it runs at %s",
                    format_rate(plan->port->rate_bps).text,
                    format_rate(link_assumed_rate(link)).text);
    return check_list(plan, error) && check_budgets(plan, error) && check_frames(plan, error);
}

uint64_t port_plan_scaled_length(const struct port_plan *plan, uint32_t bytes)
{
    uint64_t time = (uint64_t)port_sending_time(plan->port, bytes + FCS_BYTES);
    uint64_t mbps = link_assumed_rate(plan->link) / 1000000;
    return time > UINT64_MAX / mbps ? UINT32_MAX : time * mbps / 8000;
}
