#include "agent/datapath/filters/contents.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>

#include "agent/plan/digest.h"

#define LEAST_STRETCH (2 * SECOND)
/* Copies of one frame reach a listener closer together than this. */
#define RECOVERY_HISTORY (200 * MILLISECOND)
#define LEAST_CONTROL_SPACING (100 * MICROSECOND)

enum {
    PERIODS_IN_A_STRETCH = 16,
    MOST_RECOVERY_FRAMES = 1 << 18,
    /* PTP and STP may take a twentieth of the link ahead of other best effort. */
    CONTROL_FRAME_BYTES = 128,
    CONTROL_SHARE = 20,
};

_Static_assert((int)MOST_SOURCES == MOST_MEMBERS && (int)FRONT_TAG == FRONT_VLAN,
               "the filter and the plan agree");

static void put_ip(uint8_t *field, ProtobufCBinaryData address)
{
    if (address.len == 4)
        field[10] = field[11] = 0xff;
    if (address.len)
        memcpy(field + 16 - address.len, address.data, address.len);
}

union filter_key filter_key_of(const struct stream_rule *rule, enum generation generation)
{
    const struct frame_address *address = &rule->identification.address;
    const Gatewright__Match *match = address->match;
    union filter_key key = {.words = {0}};
    memcpy(key.dst_mac, address->dst_mac, MAC_BYTES);
    key.tag = address_tag(*address);
    key.r_tag = rule->identification.r_tag;
    key.generation = (uint8_t)generation;
    if (!match)
        return key;
    if (match->src_mac.len)
        memcpy(key.src_mac, match->src_mac.data, MAC_BYTES);
    key.ethertype = htons((uint16_t)match->ethertype);
    key.src_port = htons((uint16_t)match->src_port);
    key.dst_port = htons((uint16_t)match->dst_port);
    key.protocol = match->has_protocol ? (uint16_t)(HAS_PROTOCOL | match->protocol) : 0;
    put_ip(key.src_ip, match->src_ip);
    put_ip(key.dst_ip, match->dst_ip);
    return key;
}

#define MATCH_IF(mask, field, condition) \
    memset(&(mask).field, (condition) ? 0xff : 0, sizeof(mask).field)

static union filter_key mask_of(const struct stream_rule *rule)
{
    /* Where we use no R-TAG, a talker's own is only payload. */
    bool uses_r_tag = rule->identification.r_tag;
    for (size_t i = 0; i < rule->outputs.count; i++)
        uses_r_tag |= rule->outputs.items[i].form.r_tag;
    const Gatewright__Match *match = rule->identification.address.match;
    union filter_key mask = {.words = {UINT64_MAX}};
    MATCH_IF(mask, r_tag, uses_r_tag);
    if (!match)
        return mask;
    MATCH_IF(mask, src_mac, match->src_mac.len);
    MATCH_IF(mask, ethertype, match->ethertype);
    MATCH_IF(mask, src_port, match->src_port);
    MATCH_IF(mask, dst_port, match->dst_port);
    MATCH_IF(mask, protocol, match->has_protocol);
    MATCH_IF(mask, src_ip, match->src_ip.len);
    MATCH_IF(mask, dst_ip, match->dst_ip.len);
    return mask;
}

static int matched_bits(const union filter_key *mask)
{
    int bits = 0;
    for (size_t i = 0; i < KEY_WORDS; i++)
        bits += __builtin_popcountll(mask->words[i]);
    return bits;
}

static bool add_mask(struct filter_contents *contents, union filter_key mask, struct error *error)
{
    struct filter_control *control = &contents->control;
    uint32_t *count = &contents->settings[SETTING_MASKS];
    size_t place = 0;
    for (size_t i = 0; i < *count; i++) {
        if (memcmp(control->masks[i].words, mask.words, sizeof mask.words) == 0)
            return true;
        place += matched_bits(&control->masks[i]) >= matched_bits(&mask);
    }
    if (*count == MOST_MASKS)
        return fail(error, STATUS_FAILED,
                    "its streams are identified by more than %d different sets of fields; state "
                    "the same fields for more of them",
                    MOST_MASKS);
    memmove(&control->masks[place + 1], &control->masks[place], ((*count)++ - place) * sizeof mask);
    control->masks[place] = mask;
    return true;
}

/* All copies are made from one frame, so if one is rewritten, all are. */
static void add_outputs(struct filter_contents *contents, struct filter_rule *entry,
                        const struct stream_rule *rule)
{
    bool rewrites = false;
    for (size_t i = 0; i < rule->outputs.count; i++)
        rewrites |= rule->outputs.items[i].rewrites || rule->outputs.items[i].kind != OUTPUT_EGRESS;
    entry->flags |= rewrites ? REWRITES : 0;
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
    entry->first_state = contents->state_count;
    entry->state_count = rule_instances_in_flight(rule);
    contents->state_count += entry->state_count;
}

static void raise_settings(uint32_t *settings, const struct stream_rule *rule,
                           const struct filter_rule *entry)
{
    settings[SETTING_FLAGS] |= entry->flags;
    settings[SETTING_READS_IP] |= rule->identification.address.match != NULL;
    if (entry->output_count > settings[SETTING_OUTPUTS])
        settings[SETTING_OUTPUTS] = entry->output_count;
    while (entry->flags & HAS_WINDOWS &&
           (entry->instance_count - 1) >> settings[SETTING_SEARCH_STEPS])
        settings[SETTING_SEARCH_STEPS]++;
}

static void add_rule(struct filter_contents *contents, const struct port_plan *plan,
                     const struct stream_rule *rule, enum generation generation)
{
    const Gatewright__Stream *stream = rule->stream;
    const struct policing *policing = &rule->policing;
    struct filter_rule entry = {
        .flags = (rule->kind == RULE_POLICING ? POLICES : 0U) |
                 (rule->identification.r_tag ? BY_NUMBER : 0U) |
                 (rule->eliminates ? ELIMINATES : 0U) | (policing->by_time ? BY_TIME : 0U),
        .instance_count = stream->instance_count,
        .frame_count = (uint32_t)stream->n_frame_sizes,
        .largest_frame = policing->largest_frame,
        .stream = digest_bytes(EMPTY_DIGEST, stream->name, strlen(stream->name)),
        .origin = rule->ingress ? rule->ingress->starts_ns[0] : 0,
        .repeat = stream_repeat(stream),
        .period = stream->period_ns,
        .gate = policing->gate,
        .early = policing->early,
        .counters.stretch_length =
            nanos_max(LEAST_STRETCH, PERIODS_IN_A_STRETCH * stream->period_ns),
    };
    memcpy(entry.sources, policing->sources, sizeof entry.sources);
    if (rule->kind == RULE_POLICING) {
        entry.priority = policing->egress->traffic_class;
        entry.held_priority = held_priority(plan->port, entry.priority);
    }
    if (policing->egress)
        add_windows(contents, &entry, rule);
    add_outputs(contents, &entry, rule);
    if (rule->eliminates) {
        nanos history = nanos_max(RECOVERY_HISTORY, 2 * rule_longest_wait(rule));
        contents->recovery_frames = (uint32_t)nanos_min(
            contents->recovery_frames + (history / entry.period + 2) * entry.frame_count,
            MOST_RECOVERY_FRAMES);
    }
    raise_settings(contents->settings, rule, &entry);
    PUSH(contents->rules, (struct keyed_rule){filter_key_of(rule, generation), entry});
}

static bool add_rules(struct filter_contents *contents, const struct port_plan *plan,
                      enum direction direction, enum generation generation, struct error *error)
{
    const struct stream_rules *rules = &plan->rules[direction];
    for (const struct stream_rule *rule = rules->items; rule < rules->items + rules->count;
         rule++) {
        if (rule->outputs.count > MOST_OUTPUTS || rule->stream->instance_count >> INSTANCE_BITS)
            return fail(error, STATUS_FAILED, "stream %s has more than %d copies or 2^%d instances",
                        rule->stream->name, MOST_OUTPUTS, INSTANCE_BITS);
        if (!add_mask(contents, mask_of(rule), error))
            return false;
        add_rule(contents, plan, rule, generation);
    }
    return true;
}

static void describe_gate(struct filter_control *control, const struct port_plan *gated)
{
    const Gatewright__Port *port = gated->port;
    control->picos_per_byte = port_picos_per_byte(port);
    control->min_frame_bytes = port->min_frame_bytes;
    control->overhead_bytes = port->overhead_bytes;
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
    contents->settings[SETTING_OLD_RULES] = old->rules[direction].count != 0;
    contents->settings[SETTING_CLEARS_PCP] =
        direction == EGRESS && (old->clears_pcp || new->clears_pcp);
    if (direction == EGRESS && has_gates(gated)) {
        contents->settings[SETTING_ROLE] = ROLE_GATE;
        contents->settings[SETTING_READS_IP] = true; /* for PTP over UDP */
        describe_gate(&contents->control, gated);
    }
    return add_rules(contents, old, direction, OLD_RULES, error) &&
           add_rules(contents, new, direction, NEW_RULES, error);
}

void filter_contents_free(struct filter_contents *contents)
{
    free(contents->rules.items);
    free(contents->items.items);
}
