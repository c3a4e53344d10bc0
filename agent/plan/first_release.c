#include "agent/plan/first_release.h"

#include <string.h>

#include "agent/plan/digest.h"

/* That release took the digest of its filters' tables, which had these layouts. */
struct first_release_key {
    uint8_t dst_mac[MAC_BYTES];
    uint16_t tag;
    uint32_t generation;
};

struct first_release_rule {
    uint32_t first, end, source, frame_count, largest_frame, min_frame_bytes, overhead_bytes;
    uint32_t priority, held_priority, unused;
    uint64_t picos_per_byte;
    nanos repeat, shift, gate;
    uint64_t state[8];
};

static nanos origin_of(const struct stream_rule *rule)
{
    return rule_acceptance(rule, rule->stream->instance_count - 1).closes + 1 -
           stream_repeat(rule->stream);
}

static struct first_release_rule policing_of(const struct stream_rule *rule,
                                             const Gatewright__Port *port)
{
    uint32_t priority = rule->policing.egress->traffic_class;
    nanos repeat = stream_repeat(rule->stream);
    return (struct first_release_rule){
        .source = rule->policing.sources[0],
        .frame_count = (uint32_t)rule->stream->n_frame_sizes,
        .largest_frame = rule->policing.largest_frame,
        .min_frame_bytes = port->min_frame_bytes,
        .overhead_bytes = port->overhead_bytes,
        .priority = priority,
        .held_priority = held_priority(port, priority),
        .picos_per_byte = port_picos_per_byte(port),
        .repeat = repeat,
        .shift = nanos_wrap(-origin_of(rule), repeat),
        .gate = rule->policing.gate,
    };
}

static size_t item_count(const struct stream_rule *rule)
{
    return rule->kind == RULE_POLICING ? rule->stream->instance_count : rule->outputs.count;
}

static uint64_t digest_items(uint64_t digest, const struct stream_rule *rule)
{
    for (size_t i = 0; i < item_count(rule); i++) {
        int64_t item[4] = {0};
        if (rule->kind == RULE_POLICING) {
            struct acceptance acceptance = rule_acceptance(rule, i);
            item[0] = acceptance.opens - origin_of(rule);
            item[1] = acceptance.start - origin_of(rule);
            item[2] = acceptance.closes - origin_of(rule);
        } else {
            item[3] = rule->outputs.items[i].interface;
        }
        digest = digest_bytes(digest, item, sizeof item);
    }
    return digest;
}

static uint64_t digest_rules(uint64_t digest, const struct stream_rules *rules,
                             const Gatewright__Port *port)
{
    digest = digest_number(digest, rules->count);
    uint32_t end = 0;
    for (size_t i = 0; i < rules->count; i++) {
        const struct stream_rule *rule = &rules->items[i];
        struct first_release_key key = {.tag = address_tag(rule->identification.address),
                                        .generation = 1};
        memcpy(key.dst_mac, rule->identification.address.dst_mac, MAC_BYTES);
        struct first_release_rule value =
            rule->kind == RULE_POLICING ? policing_of(rule, port) : (struct first_release_rule){0};
        value.first = end;
        value.end = end += (uint32_t)item_count(rule);
        digest = digest_bytes(digest_bytes(digest, &key, sizeof key), &value, sizeof value);
    }
    for (size_t i = 0; i < rules->count; i++)
        digest = digest_items(digest, &rules->items[i]);
    return digest;
}

void marker_translate(struct applied_marker *marker, const struct port_plan *plan)
{
    if (!marker->first_release || !plan->port)
        return;
    uint64_t digest = digest_rules(EMPTY_DIGEST, &plan->rules[INGRESS], plan->port);
    digest = digest_rules(digest, &plan->rules[EGRESS], plan->port);
    digest = digest_number(digest, plan->gates_digest);
    if (marker->plan == digest)
        marker->plan = plan->digest;
    if (marker->plan_before == digest)
        marker->plan_before = plan->digest;
}
