#include "compiler/check/bundles.h"

#include <stdlib.h>
#include <string.h>

#include "compiler/check/device_rules.h"
#include "compiler/check/egress_rules.h"
#include "compiler/check/stream_rules.h"
#include "compiler/model/visits.h"
#include "proto/base/text.h"

/* One node's bundle, and what it is held against. */
struct subject {
    const struct network *network;
    const struct schedule *schedule;
    const struct node *node;
    const Gatewright__Content *content;
    struct port_gates *gates; /* for each of its ports */
};

static bool check_identity(const struct subject *subject, const Gatewright__Bundle *header,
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

static bool describes(const Gatewright__Stream *message, const struct stream *stream)
{
    return memcmp(message->dst_mac.data, stream->dst_mac, MAC_BYTES) == 0 &&
           message->vlan == stream->vlan && message->pcp == stream->pcp &&
           message->period_ns == stream->period && message->n_frame_sizes == stream->frame_count &&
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
                     const struct passage *passage)
{
    struct passage_times times = passage_times(passage);
    return strcmp(link->neighbour, neighbour) == 0 && link->window_ns == times.window &&
           link->arrival_ns == times.arrival;
}

static bool is_interface_of(const struct subject *subject, uint32_t index, const struct port *port)
{
    return strcmp(subject->content->ports[index]->interface,
                  subject->network->interfaces[port->interface].name) == 0;
}

static bool check_ingress(const struct subject *subject, const Gatewright__Stream *message,
                          const struct scheduled_hop *hop, const struct passage *passage,
                          struct error *found)
{
    const struct port *ports = subject->network->ports;
    const struct port *back = &ports[port_reverse((uint32_t)(passage->port - ports))];
    if (!message->ingress || !is_interface_of(subject, message->ingress->port, back) ||
        !leads_to(message->ingress->link, hop->from, passage))
        return violation(found, "it does not come from %s as scheduled", hop->from);
    return check_starts(message, message->ingress->starts_ns, hop, found);
}

static const Gatewright__Egress *find_egress(const struct subject *subject,
                                             const Gatewright__Stream *message,
                                             const struct departure *departure)
{
    for (size_t i = 0; i < message->n_egress; i++) {
        const Gatewright__Egress *egress = message->egress[i];
        for (size_t j = 0; j < egress->n_links; j++)
            if (leads_to(egress->links[j], departure->hop->to, &departure->passage) &&
                is_interface_of(subject, egress->port, departure->passage.port))
                return egress;
    }
    return NULL;
}

static bool check_departure(const struct subject *subject, const Gatewright__Stream *message,
                            const struct departure *departure, struct error *found)
{
    const struct scheduled_hop *hop = departure->hop;
    const Gatewright__Egress *egress = find_egress(subject, message, departure);
    if (!egress)
        return violation(found, "the bundle does not send it there as scheduled");
    if (hop->traffic_class && hop->traffic_class != egress->traffic_class)
        return violation(found, "its class is not that of the schedule");
    return check_starts(message, egress->starts_ns, hop, found) &&
           check_egress(departure, message, egress, &subject->gates[egress->port], found);
}

static bool check_visit(const struct subject *subject, const struct visit *visit,
                        const Gatewright__Stream *message, struct error *found)
{
    const struct stream *stream = &subject->network->streams[visit->stream];
    const struct scheduled_hop *hops = schedule_stream(subject->schedule, stream->name)->hops;
    if (!describes(message, stream))
        return violation(found, "its address, period or frames are not those of the network file");
    size_t links = 0;
    for (size_t i = 0; i < message->n_egress; i++)
        links += message->egress[i]->n_links;
    if (links != visit->out_count || (visit->in == NONE && message->ingress))
        return violation(found, "it takes other links than in the schedule");
    struct departure departure = {0};
    if (visit->in != NONE) {
        departure.feeder = &hops[visit->in];
        departure.before =
            passage_of(subject->network, subject->schedule, stream, departure.feeder);
        if (!check_ingress(subject, message, departure.feeder, &departure.before, found))
            return false;
    }
    for (uint32_t i = 0; i < visit->out_count; i++) {
        departure.hop = &hops[visit->out[i]];
        departure.passage = passage_of(subject->network, subject->schedule, stream, departure.hop);
        if (!check_departure(subject, message, &departure, found))
            return fail_within(found, "towards %s", departure.hop->to);
    }
    return true;
}

static bool check_streams(const struct subject *subject, struct node_visits visits,
                          struct error *found)
{
    const Gatewright__Content *content = subject->content;
    if (content->n_streams != visits.count)
        return violation(found, "it has %zu streams where the schedule has %zu", content->n_streams,
                         visits.count);
    struct names names = {0};
    for (uint32_t i = 0; i < content->n_streams; i++)
        names_add(&names, content->streams[i]->name, i);
    bool right = true;
    for (size_t i = 0; right && i < visits.count; i++) {
        const char *name = subject->network->streams[visits.items[i].stream].name;
        uint32_t index = names_find(&names, name);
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
    const struct subject subject = {network, compilation->schedule, node, bundle->content,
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
    if (all->visits[node].count &&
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
        if (node == NONE || !visits[node].count) {
            struct error found;
            error_set(&found, STATUS_NO, "bundles/%s.pb: the schedule has no part for it", name);
            findings_add(findings, found.message);
        }
    }
    arena_free(&arena);
}
