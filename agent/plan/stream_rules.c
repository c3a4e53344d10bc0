#include "agent/plan/stream_rules.h"

#include <stdlib.h>
#include <string.h>

#include "agent/plan/digest.h"

/* From the filter's verdict to taprio's own check that the frame fits. */
#define QUEUEING_MARGIN (3 * MICROSECOND)

enum {
    /* A short frame may have been padded before it got its tag. */
    PADDED_FRAME = 68,
};

struct planner {
    const struct deployment *deployment;
    const struct links *links;
    const struct link *link;
    const Gatewright__Port *port;
    struct stream_rules rules;
};

static bool same_mac(const uint8_t *a, const uint8_t *b)
{
    return memcmp(a, b, MAC_BYTES) == 0;
}

static bool is_this_port(const struct planner *planner, uint32_t port)
{
    return planner->deployment->bundle->content->ports[port] == planner->port;
}

static const struct link *link_of_port(const struct planner *planner, uint32_t port)
{
    return links_find(planner->links, deployment_interface(planner->deployment, port));
}

/* A 4-address station has an interface of its own at its access point. */
static bool reaches_neighbour(const struct planner *planner, const struct link *candidate,
                              const struct link *port, const Gatewright__Link *link)
{
    if (links_radio_of(planner->links, candidate) != port)
        return false;
    if (!link->neighbour_mac.len)
        return true;
    for (size_t i = 0; i < planner->links->count; i++) {
        const struct link *other = &planner->links->items[i];
        if (other != port && links_radio_of(planner->links, other) == port &&
            same_mac(other->station, link->neighbour_mac.data))
            return candidate == other;
    }
    return candidate == port;
}

/* The interface by which a member enters, or 0 if there are several. */
static uint32_t source_of(const struct planner *planner, const Gatewright__Ingress *ingress)
{
    const struct link *port = link_of_port(planner, ingress->port);
    uint32_t source = NO_INTERFACE;
    for (size_t i = 0; port && i < planner->links->count; i++)
        if (reaches_neighbour(planner, &planner->links->items[i], port, ingress->link))
            source = source == NO_INTERFACE ? planner->links->items[i].index : 0;
    return source;
}

/* Whether a talker's frames must be copied or rewritten before they reach their gates. */
static bool talker_forwards(const Gatewright__Stream *stream)
{
    for (size_t i = 0; !stream->ingress && i < stream->n_egress; i++)
        for (size_t j = 0; j < stream->egress[i]->n_links; j++)
            if (stream->egress[i]->links[j]->r_tag || stream->egress[i]->links[j]->address)
                return true;
    return false;
}

/* How the frames for one link come to its policing rule. */
static struct identification form_at_gate(const Gatewright__Stream *stream,
                                          const Gatewright__Egress *egress,
                                          const Gatewright__Link *link)
{
    struct identification form = {link_address(stream, link), link->r_tag};
    for (size_t i = 0; i < stream_ingress_count(stream); i++)
        form.r_tag |= egress_is_fed_by(egress, i) && stream_ingress(stream, i)->link->r_tag;
    /* The tag then tells our own copy from what the talker's program sent. */
    form.r_tag |= talker_forwards(stream) && same_address(form.address, link_address(stream, NULL));
    return form;
}

static const uint8_t *source_mac_for(struct frame_address address, const struct link *link)
{
    if (link && link->wifi == WIFI_STATION)
        return link->mac;
    return address.match && address.match->src_mac.len ? address.match->src_mac.data : NULL;
}

static void add_output(struct stream_rule *rule, struct output output)
{
    const struct identification *from = &rule->identification;
    if (output.src_mac && from->address.match &&
        output.src_mac == from->address.match->src_mac.data)
        output.src_mac = NULL;
    output.rewrites = !same_address(from->address, output.form.address) ||
                      from->r_tag != output.form.r_tag || output.src_mac;
    for (size_t i = 0; i < rule->outputs.count; i++) {
        const struct output *other = &rule->outputs.items[i];
        if (other->interface == output.interface && other->form.r_tag == output.form.r_tag &&
            same_address(other->form.address, output.form.address))
            return;
    }
    PUSH(rule->outputs, output);
}

static void add_copies(const struct planner *planner, struct stream_rule *rule,
                       const Gatewright__Egress *egress, const Gatewright__Link *link)
{
    const struct link *port = link_of_port(planner, egress->port);
    struct output output = {.interface = NO_INTERFACE,
                            .form = form_at_gate(rule->stream, egress, link)};
    /* Our own address would hide the frame from a policing rule that matches the talker's. */
    output.src_mac = source_mac_for(output.form.address, NULL);
    if (!port)
        add_output(rule, output);
    for (size_t i = 0; port && i < planner->links->count; i++) {
        const struct link *target = &planner->links->items[i];
        if (!reaches_neighbour(planner, target, port, link))
            continue;
        output.interface = target->index;
        output.in_hardware = rule->ingress && links_share_switch(planner->link, target);
        add_output(rule, output);
    }
}

/* Frames get the number of the instance whose window they are in time for at the first egress. */
static void number_by(struct stream_rule *rule, const Gatewright__Egress *egress)
{
    const Gatewright__Egress *chosen = rule->policing.egress;
    if (!chosen || egress->starts_ns[0] < chosen->starts_ns[0])
        rule->policing.egress = egress;
}

static void add_delivery(const struct planner *planner, struct stream_rule *rule)
{
    const Gatewright__Stream *stream = rule->stream;
    const struct link *first = link_of_port(planner, stream->ingress->port);
    bool redundant = stream_ingress_count(stream) > 1;
    if (redundant && first && !is_this_port(planner, stream->ingress->port)) {
        struct identification form = {link_address(stream, stream->ingress->link), true};
        add_output(rule, (struct output){OUTPUT_RECOVERY, first->index, form,
                                         .src_mac = source_mac_for(form.address, NULL)});
        return;
    }
    rule->eliminates = redundant;
    struct identification own = {link_address(stream, NULL), false};
    if (rule->identification.r_tag || !same_address(rule->identification.address, own.address))
        add_output(rule, (struct output){OUTPUT_HOST, planner->link->index, own,
                                         .src_mac = source_mac_for(own.address, NULL)});
}

/* The rule that was made for the same frames, as for two members that share a link; else a new one.
 */
static struct stream_rule *rule_for(struct planner *planner, struct stream_rule wanted)
{
    struct stream_rules *rules = &planner->rules;
    for (size_t i = rules->count; i-- > 0 && rules->items[i].stream == wanted.stream;)
        if (rules->items[i].identification.r_tag == wanted.identification.r_tag &&
            same_address(rules->items[i].identification.address, wanted.identification.address))
            return &rules->items[i];
    PUSH(*rules, wanted);
    return &rules->items[rules->count - 1];
}

/* `member` is the index of the ingress, and 0 at the talker. */
static void add_forwarding(struct planner *planner, const Gatewright__Stream *stream, size_t member)
{
    const Gatewright__Ingress *ingress = stream_ingress(stream, member);
    struct identification form = {link_address(stream, ingress ? ingress->link : NULL),
                                  ingress && ingress->link->r_tag};
    struct stream_rule *rule = rule_for(
        planner, (struct stream_rule){RULE_FORWARDING, stream, ingress, .identification = form});
    if (ingress && !stream->n_egress)
        add_delivery(planner, rule);
    for (size_t i = 0; i < stream->n_egress; i++) {
        const Gatewright__Egress *egress = stream->egress[i];
        for (size_t j = 0; egress_is_fed_by(egress, member) && j < egress->n_links; j++) {
            add_copies(planner, rule, egress, egress->links[j]);
            if (!rule->identification.r_tag && form_at_gate(stream, egress, egress->links[j]).r_tag)
                number_by(rule, egress);
        }
    }
}

/* A tight gate gives up at most half of its slack. Hardware needs no margin. */
static nanos usable_gate(const Gatewright__Port *port, const Gatewright__Stream *stream,
                         const Gatewright__Egress *egress)
{
    nanos slack = egress->gate_ns;
    for (size_t i = 0; i < stream->n_frame_sizes; i++)
        slack -= port_sending_time(
            port, link_frame_size(stream, egress->links[0], stream->frame_sizes[i]));
    nanos margin = port->gates->offload ? 0 : nanos_min(QUEUEING_MARGIN, nanos_max(slack / 2, 0));
    return egress->gate_ns - margin;
}

static void add_policing(struct planner *planner, const Gatewright__Stream *stream,
                         const Gatewright__Egress *egress, const Gatewright__Link *link)
{
    struct identification form = form_at_gate(stream, egress, link);
    struct stream_rule *rule =
        rule_for(planner, (struct stream_rule){RULE_POLICING, stream, .identification = form});
    if (rule->outputs.count)
        return;
    uint32_t largest = link_frame_size(stream, link, stream_largest_frame(stream));
    uint32_t padded = PADDED_FRAME + (link->r_tag ? R_TAG_BYTES : 0);
    rule->policing = (struct policing){
        .egress = egress,
        .largest_frame =
            (largest > padded ? largest : padded) + (form.r_tag && !link->r_tag ? R_TAG_BYTES : 0),
        .gate = usable_gate(planner->port, stream, egress),
        .early = egress->release == GATEWRIGHT__RELEASE__RELEASE_AT_ONCE ? link->early_ns : 0,
        .by_time = !planner->port->gates->offload &&
                   (egress->release == GATEWRIGHT__RELEASE__RELEASE_BY_TIME ||
                    egress->holds_for_next_window),
    };
    size_t members = 0;
    bool any_source = false;
    for (size_t i = 0; i < stream_ingress_count(stream); i++)
        if (egress_is_fed_by(egress, i)) {
            rule->policing.sources[members] = source_of(planner, stream_ingress(stream, i));
            any_source |= !rule->policing.sources[members++];
        }
    if (any_source)
        memset(rule->policing.sources, 0, sizeof rule->policing.sources);
    rule->eliminates = members > 1;
    form.r_tag = link->r_tag;
    add_output(rule, (struct output){OUTPUT_EGRESS, planner->link->index, form,
                                     .src_mac = source_mac_for(form.address, planner->link)});
}

static void add_egress_rules(struct planner *planner, const Gatewright__Stream *stream)
{
    for (size_t i = 0; i < stream->n_egress; i++) {
        const Gatewright__Egress *egress = stream->egress[i];
        if (!is_this_port(planner, egress->port))
            continue;
        if (talker_forwards(stream))
            add_forwarding(planner, stream, 0);
        for (size_t j = 0; j < egress->n_links; j++)
            add_policing(planner, stream, egress, egress->links[j]);
    }
}

struct stream_rules stream_rules_for(const struct deployment *deployment, const struct link *link,
                                     enum direction direction, const struct links *links)
{
    const Gatewright__Content *content = deployment->bundle->content;
    struct planner planner = {deployment, links, link, deployment_port_on(deployment, link, links),
                              .rules = {0}};
    for (size_t i = 0; i < content->n_streams; i++) {
        const Gatewright__Stream *stream = content->streams[i];
        if (direction == EGRESS)
            add_egress_rules(&planner, stream);
        for (size_t j = 0; direction == INGRESS && j < stream_ingress_count(stream); j++)
            if (is_this_port(&planner, stream_ingress(stream, j)->port))
                add_forwarding(&planner, stream, j);
    }
    return planner.rules;
}

void stream_rules_free(struct stream_rules *rules)
{
    for (size_t i = 0; i < rules->count; i++)
        free(rules->items[i].outputs.items);
    free(rules->items);
}

struct acceptance rule_acceptance(const struct stream_rule *rule, size_t index)
{
    const Gatewright__Egress *egress = rule->policing.egress;
    nanos start = egress->starts_ns[index], closes = start + egress->accept_after_ns;
    if (!egress->holds_for_next_window)
        return (struct acceptance){start - egress->accept_before_ns[index], start, closes};
    /* Whatever comes after one start waits for the next. */
    nanos previous = instance_start(rule->stream, egress->starts_ns, (int64_t)index - 1);
    if (!rule->identification.r_tag)
        return (struct acceptance){previous + 1, start, start};
    /* It was numbered in that way, by an egress whose windows may lie a repeat before ours. */
    return (struct acceptance){previous - stream_repeat(rule->stream), start, closes};
}

nanos rule_longest_wait(const struct stream_rule *rule)
{
    nanos longest = 0;
    for (size_t i = 0; rule->policing.egress && i < rule->stream->instance_count; i++) {
        struct acceptance acceptance = rule_acceptance(rule, i);
        longest = nanos_max(longest, acceptance.start - acceptance.opens);
    }
    return longest;
}

uint32_t rule_instances_in_flight(const struct stream_rule *rule)
{
    if (!rule->identification.r_tag && !rule->policing.by_time)
        return 1;
    /* Jitter can bring one more into reach at either end. */
    nanos span = rule_longest_wait(rule) + rule->policing.gate;
    return (uint32_t)nanos_min(span / rule->stream->period_ns + 3, UINT16_MAX);
}

bool rule_is_in_hardware(const struct stream_rule *rule)
{
    for (size_t i = 0; i < rule->outputs.count; i++)
        if (!rule->outputs.items[i].in_hardware)
            return false;
    return rule->outputs.count;
}

static uint64_t digest_form(uint64_t digest, const struct identification *form)
{
    const struct frame_address *address = &form->address;
    const uint32_t facts[] = {address->vlan, address->pcp, form->r_tag};
    digest = digest_bytes(digest_bytes(digest, address->dst_mac, MAC_BYTES), facts, sizeof facts);
    if (!address->match)
        return digest;
    struct bytes match = message_encode(&address->match->base);
    digest = digest_bytes(digest, match.data, match.size);
    free(match.data);
    return digest;
}

static uint64_t digest_rule(uint64_t digest, const struct stream_rule *rule)
{
    const struct policing *policing = &rule->policing;
    const int64_t facts[] = {rule->kind,
                             rule->eliminates,
                             (int64_t)rule->outputs.count,
                             stream_repeat(rule->stream),
                             (int64_t)rule->stream->n_frame_sizes,
                             policing->egress ? policing->egress->traffic_class : 0,
                             policing->largest_frame,
                             policing->gate,
                             policing->early,
                             policing->by_time};
    digest = digest_bytes(digest_form(digest, &rule->identification), facts, sizeof facts);
    digest = digest_bytes(digest, policing->sources, sizeof policing->sources);
    for (size_t i = 0; policing->egress && i < rule->stream->instance_count; i++) {
        struct acceptance acceptance = rule_acceptance(rule, i);
        digest = digest_bytes(digest, &acceptance, sizeof acceptance);
    }
    for (size_t i = 0; i < rule->outputs.count; i++) {
        const struct output *output = &rule->outputs.items[i];
        const uint32_t where[] = {output->kind, output->interface, output->in_hardware};
        digest = digest_bytes(digest_form(digest, &output->form), where, sizeof where);
        digest = digest_bytes(digest, output->src_mac, output->src_mac ? MAC_BYTES : 0);
    }
    return digest;
}

uint64_t stream_rules_digest(uint64_t digest, const struct stream_rules *rules)
{
    digest = digest_number(digest, rules->count);
    for (size_t i = 0; i < rules->count; i++)
        digest = digest_rule(digest, &rules->items[i]);
    return digest;
}
