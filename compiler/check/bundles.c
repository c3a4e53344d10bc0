#include "compiler/check/bundles.h"

#include <stdlib.h>
#include <string.h>

#include "compiler/check/device_rules.h"
#include "compiler/check/egress_rules.h"
#include "compiler/check/stream_rules.h"
#include "compiler/model/visits.h"
#include "proto/base/text.h"

/* One node's bundle, and what it is held against. */
struct judged_bundle {
    const struct network *network;
    const struct schedule *schedule;
    const struct node *node;
    const Gatewright__Content *content;
    struct port_gates *gates; /* for each of its ports */
};

static bool check_identity(const struct judged_bundle *subject, const Gatewright__Bundle *header,
                           struct error *found)
{
    const struct schedule *schedule = subject->schedule;
    char identity[2 * COMPILATION_ID_BYTES + 1];
    text_hex(identity, header->compilation.data, COMPILATION_ID_BYTES);
    if (strcmp(subject->content->node, subject->node->name) != 0)
        return violation(found, "it is meant for node %s", subject->content->node);
    if (schedule->compilation && (strcmp(identity, schedule->compilation) != 0 ||
                                  header->revision != (uint64_t)schedule->revision))
        return violation(found, "it belongs to another compilation or revision");
    if (header->cycle_ns != schedule->cycle ||
        subject->content->guard_ns != subject->network->guard)
        return violation(found, "its cycle or guard is not the network's");
    return true;
}

static bool same_bytes(ProtobufCBinaryData field, const uint8_t *bytes, size_t size)
{
    return field.len == size && (!size || memcmp(field.data, bytes, size) == 0);
}

static bool matches_alike(const Gatewright__Match *fields, const struct stream_match *match)
{
    if (!fields || !match)
        return !fields && !match;
    return same_bytes(fields->src_mac, match->src_mac, match->has_src_mac ? MAC_BYTES : 0) &&
           fields->ethertype == match->ethertype &&
           same_bytes(fields->src_ip, match->src_ip, match->src_ip_bytes) &&
           same_bytes(fields->dst_ip, match->dst_ip, match->dst_ip_bytes) &&
           !fields->has_protocol == !match->has_protocol && fields->protocol == match->protocol &&
           fields->src_port == match->src_port && fields->dst_port == match->dst_port;
}

static bool describes(const Gatewright__Stream *message, const struct stream *stream,
                      const struct scheduled_stream *entry)
{
    bool chosen = entry->has_pcp && !stream->pcp_stated && !stream->needs_alias;
    nanos repeat = stream_period_start(stream, message->instance_count);
    return same_bytes(message->dst_mac, stream->dst_mac, MAC_BYTES) &&
           message->vlan == stream->vlan && message->pcp == (chosen ? entry->pcp : stream->pcp) &&
           matches_alike(message->match, stream->match) && message->period_ns == stream->period &&
           stream_repeat(message) == repeat &&
           (enum talker_timing)message->timing == stream->timing &&
           message->min_frame_size == stream->min_size &&
           message->n_frame_sizes == stream->frame_count &&
           memcmp(message->frame_sizes, stream->sizes, stream->frame_count * sizeof(uint32_t)) == 0;
}

static bool check_starts(const Gatewright__Stream *message, const int64_t *starts,
                         const struct scheduled_hop *hop, struct error *found)
{
    for (uint32_t r = 0; r < hop->start_count; r++)
        if (starts[r % message->instance_count] +
                r / message->instance_count * stream_repeat(message) !=
            hop->starts[r])
            return violation(found, "instance %u starts at another time than in the schedule", r);
    return true;
}

static bool leads_to(const Gatewright__Link *link, const char *neighbour,
                     const struct scheduled_hop *hop, const struct passage *passage)
{
    if (strcmp(link->neighbour, neighbour) != 0)
        return false;
    struct passage_times times = passage_times(passage);
    return link->window_ns == times.window + hop->overrun &&
           link->arrival_ns == times.arrival + hop->overrun && link->early_ns == hop->early;
}

static bool is_interface_of(const struct judged_bundle *subject, uint32_t index,
                            const struct port *port)
{
    return strcmp(subject->content->ports[index]->interface,
                  subject->network->interfaces[port->interface].name) == 0;
}

/* The ingresses by which the bundle expects a hop, a bit for each; 0 after a violation. */
static unsigned find_ingresses(const struct judged_bundle *subject,
                               const Gatewright__Stream *message, const struct scheduled_hop *hop,
                               const struct passage *passage, struct error *found)
{
    const struct port *ports = subject->network->ports;
    const struct port *back = &ports[port_reverse((uint32_t)(passage->port - ports))];
    unsigned bits = 0;
    for (size_t i = 0; i < stream_ingress_count(message); i++) {
        const Gatewright__Ingress *ingress = stream_ingress(message, i);
        if (!is_interface_of(subject, ingress->port, back) ||
            !leads_to(ingress->link, hop->from, hop, passage))
            continue;
        if (!check_starts(message, ingress->starts_ns, hop, found))
            return 0;
        bits |= 1U << i;
    }
    if (!bits)
        error_set(found, STATUS_NO, "it does not come from %s as scheduled", hop->from);
    return bits;
}

/* Also sets the departure's link. */
static const Gatewright__Egress *find_egress(const struct judged_bundle *subject,
                                             const Gatewright__Stream *message,
                                             struct departure *departure)
{
    for (size_t i = 0; i < message->n_egress; i++) {
        const Gatewright__Egress *egress = message->egress[i];
        for (size_t j = 0; j < egress->n_links; j++) {
            departure->out = egress->links[j];
            if (leads_to(departure->out, departure->hop->to, departure->hop, &departure->passage) &&
                is_interface_of(subject, egress->port, departure->passage.port))
                return egress;
        }
    }
    return NULL;
}

/* What a node must do to the frames, against what its device can. */
static bool check_tags(const struct judged_bundle *subject, const Gatewright__Stream *message,
                       const struct departure *departure, const Gatewright__Egress *egress,
                       struct error *found)
{
    const struct scheduled_stream *entry =
        schedule_entry(subject->schedule, subject->network, departure->passage.stream);
    const Gatewright__Link *in = departure->in, *out = departure->out;
    if (departure->hop->members != (1U << scheduled_member_count(entry)) - 1 && !out->r_tag)
        return violation(found, "a member's frames have no R-TAG");
    bool from_unmanaged_talker =
        in && in->unmanaged && departure->before.port->from == departure->passage.stream->talker;
    if (!egress->holds_for_next_window != !(message->timing && (!in || from_unmanaged_talker)))
        return violation(found, "the first node with an agent, and only that, must hold an "
                                "unscheduled talker's frames");
    if (!subject->node->device->classes_by_pcp)
        return true;
    bool same_address = in && in->address
                            ? out->address && message_equal(&in->address->base, &out->address->base)
                            : !out->address;
    if (!same_address || !out->r_tag != !(in && in->r_tag) || egress->holds_for_next_window)
        return violation(
            found, "a switch chip cannot rewrite its frames, or hold them for a later window");
    return out->address || !departure->passage.stream->needs_alias ||
           violation(found, "a switch chip cannot tell its frames by address and VLAN");
}

/* Against each hop that feeds it. `ingresses` has the bits for each hop that comes in. */
static bool check_departure(const struct judged_bundle *subject, const Gatewright__Stream *message,
                            const struct visit *visit, const unsigned *ingresses,
                            const struct scheduled_hop *hop, struct error *found)
{
    const struct stream *stream = &subject->network->streams[visit->stream];
    const struct scheduled_hop *hops =
        schedule_entry(subject->schedule, subject->network, stream)->distinct_hops;
    struct departure departure = {.hop = hop,
                                  .passage =
                                      passage_of(subject->network, subject->schedule, stream, hop),
                                  .copies = 1};
    const Gatewright__Egress *egress = find_egress(subject, message, &departure);
    if (!egress)
        return violation(found, "the bundle does not send it there as scheduled");
    if (hop->traffic_class && hop->traffic_class != egress->traffic_class)
        return violation(found, "its class is not that of the schedule");
    if (!check_starts(message, egress->starts_ns, hop, found))
        return false;
    unsigned feeding = 0;
    for (uint32_t i = 0; i < visit->in_count; i++)
        feeding |= hops[visit->in[i]].members & hop->members ? ingresses[i] : 0;
    if (feeding != (egress->fed_by ? egress->fed_by : (1U << stream_ingress_count(message)) - 1))
        return violation(found, "it is fed by other members than in the schedule");
    if (feeding && subject->node->device->classes_by_pcp)
        departure.copies = (uint32_t)__builtin_popcount(feeding);
    for (uint32_t i = 0; i < visit->in_count || !i; i++) {
        if (visit->in_count && !(feeding & ingresses[i]))
            continue;
        if (visit->in_count) {
            departure.feeder = &hops[visit->in[i]];
            departure.before =
                passage_of(subject->network, subject->schedule, stream, departure.feeder);
            departure.in = stream_ingress(message, (size_t)__builtin_ctz(ingresses[i]))->link;
        }
        if (!check_tags(subject, message, &departure, egress, found) ||
            !check_egress(&departure, message, egress, &subject->gates[egress->port], found))
            return false;
    }
    return true;
}

static bool check_visit(const struct judged_bundle *subject, const struct visit *visit,
                        const Gatewright__Stream *message, struct error *found)
{
    const struct stream *stream = &subject->network->streams[visit->stream];
    const struct scheduled_stream *entry =
        schedule_entry(subject->schedule, subject->network, stream);
    const struct scheduled_hop *hops = entry->distinct_hops;
    if (!describes(message, stream, entry))
        return violation(found, "its address, period or frames are not those of the network file");
    size_t links = 0;
    for (size_t i = 0; i < message->n_egress; i++)
        links += message->egress[i]->n_links;
    unsigned ingresses[MOST_MEMBERS] = {0}, expected = 0;
    for (uint32_t i = 0; i < visit->in_count; i++) {
        struct passage passage =
            passage_of(subject->network, subject->schedule, stream, &hops[visit->in[i]]);
        if (!(ingresses[i] =
                  find_ingresses(subject, message, &hops[visit->in[i]], &passage, found)))
            return false;
        expected |= ingresses[i];
    }
    if (links != visit->out_count || expected != (1U << stream_ingress_count(message)) - 1)
        return violation(found, "it takes other links than in the schedule");
    for (uint32_t i = 0; i < visit->out_count; i++)
        if (!check_departure(subject, message, visit, ingresses, &hops[visit->out[i]], found))
            return fail_within(found, "towards %s", hops[visit->out[i]].to);
    return true;
}

static bool check_streams(const struct judged_bundle *subject, struct node_visits visits,
                          struct error *found)
{
    const Gatewright__Content *content = subject->content;
    if (content->n_streams != visits.count)
        return violation(found, "it has %zu streams where the schedule has %zu", content->n_streams,
                         visits.count);
    struct names names = {0};
    bool right = true;
    for (size_t i = 0; right && i < visits.count; i++) {
        const char *name = subject->network->streams[visits.items[i].stream].name;
        /* Bundles list their streams by name, as visits do, but they need not. */
        bool in_order = strcmp(content->streams[i]->name, name) == 0;
        for (uint32_t j = (uint32_t)names.count; !in_order && j < content->n_streams; j++)
            names_add(&names, content->streams[j]->name, j);
        uint32_t index = in_order ? (uint32_t)i : names_find(&names, name);
        right = index == NONE
                    ? violation(found, "it lacks stream %s", name)
                    : check_visit(subject, &visits.items[i], content->streams[index], found) ||
                          fail_within(found, "stream %s", name);
    }
    names_free(&names);
    return right;
}

static bool check_bundle(const struct network *network, const struct compilation *compilation,
                         const struct node *node, struct node_visits visits, struct error *found)
{
    struct bundle *bundle = compilation_bundle(compilation, node->name, found);
    if (!bundle)
        return false;
    struct arena arena = {0};
    const struct judged_bundle subject = {network, compilation->schedule, node, bundle->content,
                                          port_gates_of(bundle->content, &arena)};
    bool right = check_identity(&subject, bundle->header, found) &&
                 check_device(network, node, bundle->content, found) &&
                 check_streams(&subject, visits, found);
    for (size_t i = 0; right && i < bundle->content->n_ports; i++)
        right = check_turns(&subject.gates[i], found) ||
                fail_within(found, "port %s", bundle->content->ports[i]->interface);
    for (size_t i = 0; i < bundle->content->n_ports; i++)
        free(subject.gates[i].turns.items);
    arena_free(&arena);
    bundle_free(bundle);
    return right || fail_within(found, "bundles/%s.pb", node->name);
}

struct inspection {
    const struct network *network;
    const struct compilation *compilation;
    const struct node_visits *visits;
    char **faults; /* for each node */
};

static void inspect_node(void *context, uint32_t member, uint32_t node)
{
    (void)member;
    const struct inspection *all = context;
    struct error found;
    if (all->visits[node].count && !all->network->nodes[node].device->no_agent &&
        !check_bundle(all->network, all->compilation, &all->network->nodes[node], all->visits[node],
                      &found))
        all->faults[node] = mem_text(found.message);
}

void check_bundles(const struct network *network, const struct compilation *compilation,
                   struct thread_pool *pool, struct findings *findings)
{
    struct arena arena = {0};
    const struct node_visits *visits = visits_by_node(network, compilation->schedule, &arena);
    char **faults = ARENA_NEW(&arena, char *, network->node_count);
    thread_pool_run(pool, inspect_node, &(struct inspection){network, compilation, visits, faults},
                    network->node_count);
    for (uint32_t i = 0; i < network->node_count; i++) {
        if (faults[i])
            findings_add(findings, faults[i]);
        free(faults[i]);
    }
    for (size_t i = 0; i < compilation->files.count; i++) {
        const char *name = compilation->files.items[i].node;
        uint32_t node = names_find(&network->node_names, name);
        if (node == NONE || !visits[node].count || network->nodes[node].device->no_agent) {
            struct error found;
            error_set(&found, STATUS_NO, "bundles/%s.pb: the schedule has no part for it", name);
            findings_add(findings, found.message);
        }
    }
    arena_free(&arena);
}
