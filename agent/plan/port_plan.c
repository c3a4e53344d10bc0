#include "agent/plan/port_plan.h"

#include <stdlib.h>

#include "agent/plan/digest.h"
#include "proto/bundle/validate.h"

/* A gate opens this late at best, and a frame that needs all of its gap would block the queue. */
#define TIMER_MARGIN (5 * MICROSECOND)

enum {
    USUAL_CLASSES = 8,
    LONGEST_SCALED_LENGTH = 1 << 20, /* the kernel takes any longer for this */
};

static uint32_t least(uint64_t a, uint32_t b)
{
    return a < b ? (uint32_t)a : b;
}

static void plan_classes(struct port_plan *plan)
{
    uint32_t needed = plan->port->gates->class_count;
    const struct link *link = plan->link;
    /* taprio wants two queues even for one class. A tunnel's front passes on the PCP. */
    plan->front = !plan->offload && (link->queue_count < needed || link->queue_count < 2 ||
                                     link->chooses_queue || link->tunnel.overhead);
    uint32_t usual = plan->front ? USUAL_CLASSES : least(link->queue_count, USUAL_CLASSES);
    plan->class_count = needed > usual ? needed : usual;
    for (uint32_t priority = 0; priority < plan->class_count; priority++) {
        plan->class_of_priority[priority] = (uint8_t)priority;
        plan->queue_limits[priority] = 1;
    }
    if (!plan->offload && plan->class_count > UNHELD_CLASS && plan->class_count <= SPARE_PRIORITY)
        plan->class_of_priority[SPARE_PRIORITY] = UNHELD_CLASS;
    if (plan->offload)
        plan->control_priority = plan->switch_chip ? plan->switch_chip->control_class : 0;
    else if (plan->class_count <= CONTROL_PRIORITY)
        plan->control_priority = CONTROL_PRIORITY;
}

static void plan_queues(struct port_plan *plan)
{
    const struct stream_rules *rules = &plan->rules[EGRESS];
    for (const struct stream_rule *rule = rules->items; rule < rules->items + rules->count;
         rule++) {
        if (rule->kind != RULE_POLICING)
            continue;
        uint32_t traffic_class = rule->policing.egress->traffic_class;
        uint32_t frames = (uint32_t)rule->stream->n_frame_sizes;
        if (frames > plan->queue_limits[traffic_class])
            plan->queue_limits[traffic_class] = frames;
        if (rule->policing.by_time)
            plan->held_frames[traffic_class] += frames * rule_instances_in_flight(rule);
        plan->longest_gate = nanos_max(plan->longest_gate, rule->policing.gate);
        /* What is held by time has its stamps already, so a changeover need not wait for it. */
        if (!rule->policing.by_time)
            plan->longest_wait = nanos_max(plan->longest_wait, rule_longest_wait(rule));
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

/*
 * On a link that is far faster than the bundle's rate, long frames count as shorter than they are.
 * So best effort is paced more slowly, and each gap that such a frame seems to fit closes early.
 */
static void allow_for_longest_length(struct port_plan *plan)
{
    uint64_t length = port_plan_scaled_length(plan, plan->best_effort_bytes);
    plan->pacing_rate = link_assumed_rate(plan->link) / 8;
    if (!plan->best_effort_bytes || length <= LONGEST_SCALED_LENGTH)
        return;
    nanos counted = (nanos)(LONGEST_SCALED_LENGTH * (uint64_t)SECOND / plan->pacing_rate);
    nanos shortfall = port_sending_time(plan->port, plan->best_effort_bytes + FCS_BYTES) - counted;
    plan->pacing_rate = plan->pacing_rate * LONGEST_SCALED_LENGTH / length;
    struct gcl list = {plan->gcl.base_time, plan->gcl.cycle_time, {0}};
    for (size_t i = 0; i < plan->gcl.entries.count; i++) {
        struct gcl_entry entry = plan->gcl.entries.items[i];
        nanos open = nanos_max(entry.interval - shortfall, counted - TIMER_MARGIN);
        if (!opens_best_effort(entry.gate_states) || open + MICROSECOND > entry.interval) {
            PUSH(list.entries, entry);
            continue;
        }
        PUSH(list.entries, (struct gcl_entry){entry.gate_states, (uint32_t)open});
        PUSH(list.entries, (struct gcl_entry){entry.gate_states & ~(1U << BEST_EFFORT_CLASS),
                                              entry.interval - (uint32_t)open});
    }
    free(plan->gcl.entries.items);
    plan->gcl = list;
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
    allow_for_longest_length(plan);
    const uint64_t facts[] = {
        (uint64_t)table->base_time, plan->offload,         plan->class_count,   port->rate_bps,
        port->radio != 0,           port->min_frame_bytes, port->overhead_bytes};
    plan->gates_digest = EMPTY_DIGEST;
    for (size_t i = 0; i < COUNT_OF(facts); i++)
        plan->gates_digest = digest_number(plan->gates_digest, facts[i]);
    plan->gates_digest = digest_bytes(plan->gates_digest, table->entries.items,
                                      table->entries.count * sizeof(struct gcl_entry));
    plan->gates_digest =
        digest_bytes(plan->gates_digest, gates->max_sdu, gates->n_max_sdu * sizeof *gates->max_sdu);
    if (plan->front)
        plan->gates_digest = digest_number(plan->gates_digest, plan->front);
}

static bool carries_tunnel(const struct deployment *deployment, const struct link *link,
                           const struct links *links)
{
    for (size_t i = 0; i < links->count; i++) {
        if (links->items[i].tunnel.underlay != link->index)
            continue;
        const Gatewright__Port *port = deployment_port_on(deployment, &links->items[i], links);
        if (port && port->gates && port->radio)
            return true;
    }
    return false;
}

bool port_plan_uses(const struct deployment *deployment, const struct link *link,
                    const struct links *links)
{
    return deployment &&
           (deployment_port_on(deployment, link, links) || carries_tunnel(deployment, link, links));
}

struct port_plan port_plan_make(const struct deployment *deployment, const struct link *link,
                                const struct links *links)
{
    static const Gatewright__Port no_streams = GATEWRIGHT__PORT__INIT;
    if (!port_plan_uses(deployment, link, links))
        return (struct port_plan){0};
    const Gatewright__Content *content = deployment->bundle->content;
    const Gatewright__Port *port = deployment_port_on(deployment, link, links);
    struct port_plan plan = {
        .port = port ? port : &no_streams,
        .link = link,
        .switch_chip = content->switch_chip,
        .chip = link->chip,
        .in_hardware = port && links_forward_in_hardware(links, link),
        .tunnel_underlay = links_find_index(links, link->tunnel.underlay),
        .underlay = carries_tunnel(deployment, link, links),
        .clears_pcp = port && (port->clears_pcp || content->switch_chip),
        .guard = content->guard_ns,
    };
    if (!plan.chip && plan.in_hardware && plan.switch_chip)
        plan.chip = chip_of_profile(plan.switch_chip->profile);
    uint64_t digest = digest_number(EMPTY_DIGEST, plan.underlay + 2U * plan.clears_pcp);
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        plan.rules[direction] = stream_rules_for(deployment, link, direction, links);
        digest = stream_rules_digest(digest, &plan.rules[direction]);
    }
    /* A VLAN device would open the filter too, but would take the frames from the listener. */
    for (size_t i = 0; link->filters_vlans && !plan.in_hardware && i < plan.rules[INGRESS].count;
         i++)
        plan.promiscuous |= plan.rules[INGRESS].items[i].identification.address.vlan != 0;
    if (plan.port->gates)
        plan_gates(&plan);
    plan.digest = digest_number(digest, plan.gates_digest);
    return plan;
}

void port_plan_free(struct port_plan *plan)
{
    stream_rules_free(&plan->rules[INGRESS]);
    stream_rules_free(&plan->rules[EGRESS]);
    free(plan->gcl.entries.items);
}

uint32_t held_priority(const Gatewright__Port *port, uint32_t traffic_class)
{
    bool needs_spare = traffic_class == UNHELD_CLASS && port->gates->class_count <= SPARE_PRIORITY;
    return HELD_PRIORITY_BIT | (needs_spare ? SPARE_PRIORITY : traffic_class);
}

uint64_t port_picos_per_byte(const Gatewright__Port *port)
{
    return port->radio ? 0 : 8000 * (uint64_t)SECOND / port->rate_bps;
}

uint64_t port_plan_scaled_length(const struct port_plan *plan, uint32_t bytes)
{
    uint64_t time = (uint64_t)port_sending_time(plan->port, bytes + FCS_BYTES);
    uint64_t mbps = link_assumed_rate(plan->link) / 1000000;
    return time > UINT64_MAX / mbps ? UINT32_MAX : time * mbps / 8000;
}
