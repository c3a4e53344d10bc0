#include "agent/plan/rules.h"

#include <stdlib.h>
#include <string.h>

/* From the filter's verdict to taprio's own check that the frame fits. */
#define QUEUEING_MARGIN (3 * MICROSECOND)

enum {
    PCP_SHIFT = 13,
    /* A short frame may have been padded before it got its tag. */
    PADDED_FRAME = 68,
};

#define NO_INTERFACE UINT32_MAX

struct rule_key rule_key_of(const Gatewright__Stream *stream, enum generation generation)
{
    struct rule_key key = {.tag = (uint16_t)(stream->pcp << PCP_SHIFT | stream->vlan),
                           .generation = generation};
    memcpy(key.dst_mac, stream->dst_mac.data, MAC_BYTES);
    return key;
}

struct keyed_rule rule_in_map(const struct keyed_rule *rule, enum generation generation,
                              uint32_t first_item)
{
    struct keyed_rule placed = *rule;
    placed.key.generation = generation;
    placed.rule.first += first_item;
    placed.rule.end += first_item;
    return placed;
}

static void add_rule(struct rules *rules, const Gatewright__Stream *stream, struct rule rule)
{
    rule.first = rules->streams.count ? rules->streams.items[rules->streams.count - 1].rule.end : 0;
    rule.end = (uint32_t)rules->items.count;
    PUSH(rules->streams, (struct keyed_rule){rule_key_of(stream, NEW_RULES), rule});
}

static void add_forwarding(struct rules *rules, const Gatewright__Stream *stream,
                           const uint32_t *indexes)
{
    for (size_t i = 0; i < stream->n_egress; i++)
        PUSH(rules->items, (struct rule_item){.target = indexes[stream->egress[i]->port]});
    add_rule(rules, stream, (struct rule){0});
}

/* A tight gate gives up at most half of its slack. Hardware needs no margin. */
static nanos usable_gate(const Gatewright__Port *port, const Gatewright__Stream *stream,
                         const Gatewright__Egress *egress)
{
    nanos slack = egress->gate_ns;
    for (size_t i = 0; i < stream->n_frame_sizes; i++)
        slack -= port_sending_time(port, stream->frame_sizes[i]);
    nanos margin = port->gates->offload ? 0 : nanos_min(QUEUEING_MARGIN, nanos_max(slack / 2, 0));
    return egress->gate_ns - margin;
}

static void add_policing(struct rules *rules, const Gatewright__Port *port,
                         const Gatewright__Stream *stream, const Gatewright__Egress *egress,
                         const uint32_t *indexes)
{
    nanos repeat = stream_repeat(stream), after = egress->accept_after_ns;
    /* Phase 0 follows the last instance's closing, so that no instance wraps. */
    nanos origin = egress->starts_ns[egress->n_starts_ns - 1] + after + 1 - repeat;
    for (size_t i = 0; i < egress->n_starts_ns; i++) {
        nanos start = egress->starts_ns[i] - origin;
        PUSH(rules->items, (struct rule_item){.opens = start - egress->accept_before_ns[i],
                                              .start = start,
                                              .closes = start + after});
    }
    uint32_t largest = stream_largest_frame(stream), priority = egress->traffic_class;
    bool needs_spare = priority == UNHELD_CLASS && port->gates->class_count <= SPARE_PRIORITY;
    add_rule(rules, stream,
             (struct rule){
                 .source = stream->ingress ? indexes[stream->ingress->port] : 0,
                 .frame_count = (uint32_t)stream->n_frame_sizes,
                 .largest_frame = largest > PADDED_FRAME ? largest : PADDED_FRAME,
                 .min_frame_bytes = port->min_frame_bytes,
                 .overhead_bytes = port->overhead_bytes,
                 .priority = priority,
                 .held_priority = HELD_PRIORITY_BIT | (needs_spare ? SPARE_PRIORITY : priority),
                 .picos_per_byte = port->radio ? 0 : 8000 * (uint64_t)SECOND / port->rate_bps,
                 .repeat = repeat,
                 .shift = nanos_wrap(-origin, repeat),
                 .gate = usable_gate(port, stream, egress),
             });
}

struct rules rules_for_port(const struct deployment *deployment, const Gatewright__Port *port,
                            enum direction direction, const struct links *links)
{
    const Gatewright__Content *content = deployment->bundle->content;
    uint32_t *indexes = NEW(uint32_t, content->n_ports);
    for (size_t i = 0; i < content->n_ports; i++) {
        const struct link *link = links_find(links, deployment_interface(deployment, i));
        indexes[i] = link ? link->index : NO_INTERFACE;
    }
    struct rules rules = {0};
    for (size_t i = 0; i < content->n_streams; i++) {
        const Gatewright__Stream *stream = content->streams[i];
        if (direction == INGRESS && stream->ingress &&
            content->ports[stream->ingress->port] == port)
            add_forwarding(&rules, stream, indexes);
        for (size_t j = 0; direction == EGRESS && j < stream->n_egress; j++)
            if (content->ports[stream->egress[j]->port] == port)
                add_policing(&rules, port, stream, stream->egress[j], indexes);
    }
    free(indexes);
    return rules;
}

void rules_free(struct rules *rules)
{
    free(rules->streams.items);
    free(rules->items.items);
}

uint32_t rules_most_items(const struct rules *rules)
{
    uint32_t most = 0;
    for (size_t i = 0; i < rules->streams.count; i++) {
        const struct rule *rule = &rules->streams.items[i].rule;
        if (rule->end - rule->first > most)
            most = rule->end - rule->first;
    }
    return most;
}
