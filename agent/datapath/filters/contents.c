#include "agent/datapath/filters/contents.h"

#include <stdlib.h>
#include <string.h>

#include "agent/datapath/filters/identities.h"
#include "agent/plan/digest.h"

#define LEAST_STRETCH (2 * SECOND)
/* Copies of one frame reach a listener closer together than this. */
#define RECOVERY_HISTORY (200 * MILLISECOND)
#define LEAST_CONTROL_SPACING (100 * MICROSECOND)

enum {
    MOST_BUCKETS_IN_A_PERIOD = 256,
    PERIODS_IN_A_STRETCH = 16,
    MOST_RECOVERY_FRAMES = 1 << 18,
    /* PTP and STP may take a twentieth of the link ahead of other best effort. */
    CONTROL_FRAME_BYTES = 128,
    CONTROL_SHARE = 20,
};

_Static_assert((int)MOST_SOURCES == MOST_MEMBERS && (int)FRONT_TAG == FRONT_VLAN,
               "the filter and the plan agree");

uint64_t filter_stream_id(const struct stream_rule *rule)
{
    return digest_bytes(EMPTY_DIGEST, rule->stream->name, strlen(rule->stream->name));
}

/* All copies are made from one frame, so if one is rewritten, all are. */
static void add_outputs(struct filter_contents *contents, struct filter_rule *entry,
                        const struct stream_rule *rule)
{
    bool rewrites = false, keeps_r_tag = true;
    for (size_t i = 0; i < rule->outputs.count; i++) {
        keeps_r_tag &= rule->outputs.items[i].form.r_tag;
        rewrites |= rule->outputs.items[i].rewrites || rule->outputs.items[i].kind != OUTPUT_EGRESS;
    }
    entry->flags |= (rewrites ? REWRITES : 0U) | (keeps_r_tag ? KEEPS_R_TAG : 0U);
    if (rule->kind == RULE_POLICING && !rewrites)
        return;
    entry->first_output = (uint32_t)contents->items.count;
    /* In two rounds, so that those without an R-TAG come first. */
    for (size_t i = 0; i < 2 * rule->outputs.count; i++) {
        const struct output *output = &rule->outputs.items[i % rule->outputs.count];
        if (output->in_hardware || output->form.r_tag != (i >= rule->outputs.count))
            continue;
        union filter_item item;
        memset(&item, 0, sizeof item);
        item.output.interface = output->interface;
        item.output.tag = address_tag(output->form.address);
        item.output.flags =
            (uint16_t)((output->src_mac ? SETS_SOURCE : 0) | (output->form.r_tag ? WITH_R_TAG : 0) |
                       (output->kind != OUTPUT_EGRESS ? TO_INGRESS : 0) |
                       (output->kind == OUTPUT_RECOVERY ? HANDED_OVER : 0));
        memcpy(item.output.dst_mac, output->form.address.dst_mac, MAC_BYTES);
        if (output->src_mac)
            memcpy(item.output.src_mac, output->src_mac, MAC_BYTES);
        PUSH(contents->items, item);
        entry->output_count++;
    }
}

static void add_buckets(struct filter_contents *contents, struct filter_rule *entry)
{
    uint32_t count = entry->instance_count;
    nanos *closes = NEW(nanos, count + 2);
    for (uint32_t i = 0; i < count + 2; i++)
        closes[i] = i < count ? contents->items.items[entry->first_window + i].window.closes
                              : entry->repeat;
    entry->bucket_length = entry->repeat;
    for (uint32_t i = 0; i + 2 < count; i++)
        entry->bucket_length = nanos_min(entry->bucket_length, closes[i + 2] - closes[i]);
    /* No schedule has its instances so uneven. This only bounds the table. */
    entry->bucket_length =
        nanos_max(entry->bucket_length, entry->period / MOST_BUCKETS_IN_A_PERIOD + 1);
    entry->first_bucket = (uint32_t)contents->items.count;
    uint32_t first = 0;
    for (nanos start = 0; start < entry->repeat; start += entry->bucket_length) {
        while (closes[first] < start)
            first++;
        PUSH(contents->items,
             (union filter_item){.bucket = {first, {closes[first], closes[first + 1]}}});
    }
    free(closes);
}

static void add_windows(struct filter_contents *contents, struct filter_rule *entry,
                        const struct stream_rule *rule)
{
    /* The origin follows the last instance's closing, so that no instance wraps. */
    entry->origin = rule_acceptance(rule, entry->instance_count - 1).closes + 1 - entry->repeat;
    entry->flags |= HAS_WINDOWS;
    entry->first_window = (uint32_t)contents->items.count;
    for (size_t i = 0; i < entry->instance_count; i++) {
        struct acceptance at = rule_acceptance(rule, i);
        PUSH(contents->items,
             (union filter_item){.window = {at.opens - entry->origin, at.start - entry->origin,
                                            at.closes - entry->origin}});
    }
    if (!(entry->flags & BY_NUMBER))
        add_buckets(contents, entry);
    entry->first_state = contents->state_count;
    entry->state_count = rule_instances_in_flight(rule);
    contents->state_count += entry->state_count;
}

static void describe_policing(struct filter_rule *entry, const struct stream_rule *rule,
                              const Gatewright__Port *port)
{
    const struct policing *policing = &rule->policing;
    bool loses_r_tag = rule->identification.r_tag && !rule->outputs.items[0].form.r_tag;
    entry->removed_bytes = loses_r_tag ? R_TAG_BYTES : 0;
    entry->largest_frame = policing->largest_frame;
    entry->priority = policing->egress->traffic_class;
    entry->held_priority = held_priority(port, entry->priority);
    entry->min_frame_bytes = port->min_frame_bytes;
    entry->overhead_bytes = port->overhead_bytes;
    entry->picos_per_byte = port_picos_per_byte(port);
    entry->gate = policing->gate;
    entry->early = policing->early;
    for (size_t i = 0; i < MOST_SOURCES; i++)
        entry->sources[i] = policing->sources[policing->sources[i] ? i : 0];
}

static void add_rule(struct filter_contents *contents, const struct port_plan *plan,
                     const struct stream_rule *rule)
{
    const Gatewright__Stream *stream = rule->stream;
    const struct policing *policing = &rule->policing;
    struct filter_rule entry = {
        .flags = (rule->kind == RULE_POLICING ? POLICES : FORWARDS) |
                 (rule->identification.r_tag ? BY_NUMBER : 0U) |
                 (rule->eliminates ? ELIMINATES : 0U) | (policing->by_time ? BY_TIME : 0U),
        .instance_count = stream->instance_count,
        .frame_count = (uint32_t)stream->n_frame_sizes,
        .largest_frame = UINT32_MAX,
        .stream = filter_stream_id(rule),
        .origin = rule->ingress ? rule->ingress->starts_ns[0] : 0,
        .repeat = stream_repeat(stream),
        .period = stream->period_ns,
        .gate = LONGEST_DURATION,
        .counters.stretch_length =
            nanos_max(LEAST_STRETCH, PERIODS_IN_A_STRETCH * stream->period_ns),
    };
    if (rule->kind == RULE_POLICING)
        describe_policing(&entry, rule, plan->port);
    if (policing->egress)
        add_windows(contents, &entry, rule);
    add_outputs(contents, &entry, rule);
    if (rule->eliminates) {
        nanos history = nanos_max(RECOVERY_HISTORY, 2 * rule_longest_wait(rule));
        contents->recovery_frames = (uint32_t)nanos_min(
            contents->recovery_frames + (history / entry.period + 2) * entry.frame_count,
            MOST_RECOVERY_FRAMES);
    }
    PUSH(contents->rules, entry);
}

static bool add_rules(struct filter_contents *contents, const struct port_plan *plan,
                      enum direction direction, enum generation generation, struct error *error)
{
    const struct stream_rules *rules = &plan->rules[direction];
    uint32_t first = (uint32_t)contents->rules.count + 1;
    for (size_t index = 0; index < rules->count; index++) {
        const struct stream_rule *rule = &rules->items[index];
        if (rule->outputs.count > MOST_OUTPUTS)
            return fail(error, STATUS_FAILED, "stream %s has more than %d copies",
                        rule->stream->name, MOST_OUTPUTS);
        add_rule(contents, plan, rule);
    }
    return identities_add(contents, rules, first, generation, error);
}

/* Leaves out the functions that none of the rules would come to. */
static void choose_functions(struct filter_contents *contents, bool gated)
{
    uint32_t flags = 0, outputs = 0;
    for (size_t i = 0; i < contents->rules.count; i++) {
        flags |= contents->rules.items[i].flags;
        if (contents->rules.items[i].output_count > outputs)
            outputs = contents->rules.items[i].output_count;
    }
    uint8_t *calls = contents->recipe.calls;
    memset(calls, UINT8_MAX, FUNCTION_COUNT);
    calls[FUNCTION_CHOOSE_RULE] = calls[FUNCTION_ADMIT] = flags != 0;
    calls[FUNCTION_JUDGE_BEST_EFFORT] = gated;
    calls[FUNCTION_READ_IP] = gated || contents->masks.count; /* a gate looks for PTP over UDP */
    calls[FUNCTION_TRY_MASKS] = contents->masks.count != 0;
    calls[FUNCTION_MISSES_WINDOW] = (flags & (HAS_WINDOWS | BY_NUMBER)) != 0;
    calls[FUNCTION_LOCATE_BY_NUMBER] = (flags & BY_NUMBER) != 0;
    calls[FUNCTION_IS_DUPLICATE] = (flags & ELIMINATES) != 0;
    calls[FUNCTION_BOOK] = (flags & HAS_WINDOWS) != 0;
    calls[FUNCTION_GIVE_CLASS] = (flags & POLICES) != 0;
    calls[FUNCTION_STRIP_TAGS] = calls[FUNCTION_REWRITE] = (flags & REWRITES) != 0;
    calls[FUNCTION_SEND_COPIES] = outputs != 0;
    calls[FUNCTION_SEND_GROUP] = (uint8_t)((outputs + COPIES_IN_A_GROUP - 1) / COPIES_IN_A_GROUP);
    calls[FUNCTION_SEND_COPY] = (uint8_t)outputs;
}

static void describe_gate(struct filter_control *control, const struct port_plan *gated)
{
    const Gatewright__Port *port = gated->port;
    control->longest_best_effort = gated->best_effort_bytes;
    control->control_priority = gated->control_priority;
    control->control_spacing = nanos_max(
        LEAST_CONTROL_SPACING, CONTROL_SHARE * port_sending_time(port, CONTROL_FRAME_BYTES));
}

bool filter_contents_make(struct filter_contents *contents, enum direction direction,
                          const struct port_plan *old, const struct port_plan *new,
                          const struct port_plan *gated, struct error *error)
{
    *contents = (struct filter_contents){0};
    bool at_gate = direction == EGRESS && has_gates(gated);
    if (at_gate)
        describe_gate(&contents->control, gated);
    if (!add_rules(contents, new, direction, NEW_RULES, error) ||
        !add_rules(contents, old, direction, OLD_RULES, error))
        return false;
    choose_functions(contents, at_gate);
    contents->recipe.calls[FUNCTION_TRY_OLD_RULES] = old->rules[direction].count != 0;
    contents->recipe.calls[FUNCTION_CLEAR_PCP] =
        direction == EGRESS && (old->clears_pcp || new->clears_pcp);
    return true;
}

void filter_contents_free(struct filter_contents *contents)
{
    free(contents->addresses.items);
    free(contents->masks.items);
    free(contents->matches.items);
    free(contents->rules.items);
    free(contents->items.items);
}
