#include "compiler/export/yang_streams.h"

#include <arpa/inet.h>
#include <stdlib.h>

#include "compiler/export/agent_only.h"
#include "compiler/export/yang_frer.h"
#include "compiler/export/yang_gates.h"
#include "proto/base/text.h"

static const char *const priority_names[YANG_CLASSES] = {"zero", "one",  "two", "three",
                                                         "four", "five", "six", "seven"};

struct stream_tables {
    struct export_job *job;
    const struct node *node;
    const Gatewright__Content *content;
    json_t *document, *filters, *gates;
    json_t *handles; /* by a key of our own */
    int64_t last_id; /* that further members have taken */
    size_t longest_list;
    nanos longest_cycle;
};

/* When a stream's gate lets one instance in. */
struct gate_opening {
    nanos from, until;
};

/* One way by which a stream comes in. */
struct incoming_member {
    const Gatewright__Stream *stream;
    size_t index;
    const Gatewright__Ingress *ingress;
    uint32_t traffic_class; /* 0 if its copies leave in different ones */
};

static struct incoming_member member_of(const Gatewright__Stream *stream, size_t index)
{
    struct incoming_member member = {stream, index, stream_ingress(stream, index), 0};
    for (size_t i = 0; i < stream->n_egress; i++) {
        if (!egress_is_fed_by(stream->egress[i], index))
            continue;
        if (member.traffic_class && member.traffic_class != stream->egress[i]->traffic_class)
            return (struct incoming_member){stream, index, member.ingress, 0};
        member.traffic_class = stream->egress[i]->traffic_class;
    }
    return member;
}

/* A switch may judge a frame at any moment from its first bit until it is queued. */
static nanos judging_lead(const struct stream_tables *tables, const struct incoming_member *member)
{
    const struct network *network = tables->job->network;
    const Gatewright__Link *link = member->ingress->link;
    const struct node *sender = export_node(tables->job, link->neighbour);
    const struct port *port = &network->ports[port_reverse(network_port_by(
        network, (uint32_t)(tables->node - network->nodes), (uint32_t)(sender - network->nodes),
        tables->content->ports[member->ingress->port]->interface))];
    if (port->radio)
        return 0;
    return port->processing +
           interface_sending_time(
               network, port->interface,
               link_frame_size(member->stream, link, stream_largest_frame(member->stream)));
}

/* One gate serves all of a stream's egress ports, so it admits only what each of them accepts. */
static struct gate_opening admission_of(const struct incoming_member *member, size_t instance,
                                        nanos lead)
{
    const Gatewright__Stream *stream = member->stream;
    struct gate_opening admission = {-UNBOUNDED, UNBOUNDED};
    for (size_t i = 0; i < stream->n_egress; i++) {
        const Gatewright__Egress *egress = stream->egress[i];
        if (!egress_is_fed_by(egress, member->index))
            continue;
        nanos start = instance_start(stream, egress->starts_ns, (int64_t)instance);
        admission.from =
            nanos_max(admission.from,
                      start - egress->accept_before_ns[instance % stream->instance_count] - lead);
        admission.until = nanos_min(admission.until, start + egress->accept_after_ns + 1);
    }
    return admission;
}

/* The modules count a frame without its header, so its whole size never turns a good one away. */
static uint32_t padded(const struct incoming_member *member, uint32_t size)
{
    return link_frame_size(member->stream, member->ingress->link,
                           size < ETHERNET_MIN_FRAME ? ETHERNET_MIN_FRAME : size);
}

static json_t *add_state(json_t *list, const char *state, uint32_t traffic_class, nanos length)
{
    json_t *entry = yang_add_operation(list, "ieee802-dot1q-psfp:set-gate-and-ipv", length);
    yang_text(entry, "gate-state-value", state);
    yang_text(entry, "ipv-spec", priority_names[traffic_class]);
    return entry;
}

/* Returns the number of entries that it took. */
static size_t add_span(json_t *list, const struct incoming_member *member, bool open, nanos length)
{
    const Gatewright__Stream *stream = member->stream;
    int64_t octets = 0;
    for (size_t i = 0; i < stream->n_frame_sizes; i++)
        octets += padded(member, stream->frame_sizes[i]);
    size_t count = 0;
    for (; length > 0; length -= UINT32_MAX, count++) {
        json_t *entry = add_state(list, open ? "open" : "closed", member->traffic_class,
                                  nanos_min(length, UINT32_MAX));
        if (open)
            yang_number(entry, "interval-octet-max", octets);
    }
    return count;
}

static json_t *add_gate(json_t *gates, int64_t id, const char *state, uint32_t traffic_class)
{
    json_t *gate = yang_entry(gates, "stream-gate-instance-table");
    yang_number(gate, "stream-gate-instance-id", id);
    yang_bool(gate, "gate-enable", true);
    yang_text(gate, "admin-gate-states", state);
    yang_text(gate, "admin-ipv", priority_names[traffic_class]);
    return gate;
}

/* Each instance has the time from the end of the admission before it until the end of its own. */
static void add_stream_gate(struct stream_tables *tables, const struct incoming_member *member,
                            int64_t id)
{
    const Gatewright__Stream *stream = member->stream;
    nanos lead = judging_lead(tables, member), cycle = stream_repeat(stream);
    nanos time = admission_of(member, 0, lead).until;
    json_t *gate = add_gate(tables->gates, id, "closed", member->traffic_class);
    json_t *list = yang_add_list(gate, cycle, nanos_wrap(time, cycle));
    size_t length = 0;
    for (size_t instance = 1; instance <= stream->instance_count; instance++) {
        struct gate_opening admission = admission_of(member, instance, lead);
        nanos opens = nanos_min(nanos_max(admission.from, time), admission.until);
        length += add_span(list, member, false, opens - time);
        length += add_span(list, member, true, admission.until - opens);
        time = admission.until;
    }
    if (length > tables->longest_list)
        tables->longest_list = length;
    tables->longest_cycle = nanos_max(tables->longest_cycle, cycle);
}

/* It leads to the gate with the same number. A size of 0 is no limit. */
static json_t *add_filter(json_t *filters, int64_t id, const char *priority, uint32_t size)
{
    json_t *filter = yang_entry(filters, "stream-filter-instance-table");
    yang_number(filter, "stream-filter-instance-id", id);
    yang_text(filter, "priority-spec", priority);
    yang_number(filter, "max-sdu-size", size);
    yang_number(filter, "stream-gate-ref", id);
    return filter;
}

static void add_ip(json_t *parent, const char *name, ProtobufCBinaryData address)
{
    char text[INET6_ADDRSTRLEN];
    if (address.len)
        yang_text(
            parent, name,
            inet_ntop(address.len == 4 ? AF_INET : AF_INET6, address.data, text, sizeof text));
}

static const char *protocol_name(const Gatewright__Match *match)
{
    if (!match->has_protocol)
        return "none";
    return match->protocol == IPPROTO_UDP    ? "udp"
           : match->protocol == IPPROTO_TCP  ? "tcp"
           : match->protocol == IPPROTO_SCTP ? "sctp"
                                             : NULL;
}

static bool is_ip_match(const Gatewright__Match *match)
{
    return match->src_ip.len || match->dst_ip.len || match->has_protocol;
}

static void add_identity(struct stream_tables *tables, const struct incoming_member *member,
                         int64_t id)
{
    struct frame_address address = link_address(member->stream, member->ingress->link);
    json_t *identity =
        yang_entry(tables->document, "ieee802-dot1cb-stream-identification:stream-identity");
    yang_number(identity, "index", id);
    yang_number(identity, "handle", id);
    yang_single(yang_container(identity, "out-facing"), "input-port",
                tables->content->ports[member->ingress->port]->interface);
    json_t *fields = yang_container(identity, address.match ? "ip-stream-identification"
                                                            : "null-stream-identification");
    yang_text(fields, "destination-mac", yang_mac(address.dst_mac).text);
    yang_text(fields, "tagged", address.vlan ? "tagged" : "priority");
    yang_number(fields, "vlan", address.vlan);
    if (!address.match)
        return;
    add_ip(fields, "ip-source", address.match->src_ip);
    add_ip(fields, "ip-destination", address.match->dst_ip);
    yang_text(fields, "next-protocol", protocol_name(address.match));
    yang_number(fields, "source-port", address.match->src_port);
    yang_number(fields, "destination-port", address.match->dst_port);
}

/* Identification does not see the PCP, so streams that differ only in that share a handle. */
static int64_t handle_of(struct stream_tables *tables, const struct incoming_member *member,
                         int64_t id)
{
    struct frame_address address = link_address(member->stream, member->ingress->link);
    struct bytes match = address.match ? message_encode(&address.match->base) : (struct bytes){0};
    char *digits = NEW(char, 2 * match.size + 1);
    text_hex(digits, match.data, match.size);
    char *key = mem_format("%u %s %u %s", member->ingress->port, yang_mac(address.dst_mac).text,
                           address.vlan, digits);
    if (!json_object_get(tables->handles, key)) {
        yang_number(tables->handles, key, id);
        add_identity(tables, member, id);
    }
    int64_t handle = json_integer_value(json_object_get(tables->handles, key));
    free(key);
    free(digits);
    free(match.data);
    return handle;
}

static const char *obstacle(const Gatewright__Content *content, const Gatewright__Stream *stream)
{
    if (!stream->ingress)
        return "it starts here, and stream filters see only frames that come in";
    if (!yang_can_state(stream_repeat(stream)))
        return "its cycle does not fit a fraction of 32 bits";
    for (size_t i = 0; i < stream_ingress_count(stream); i++) {
        struct incoming_member member = member_of(stream, i);
        const Gatewright__Match *match = link_address(stream, member.ingress->link).match;
        if (!member.traffic_class)
            return "its copies leave in different classes, and a stream gate gives only one";
        if (match && (match->src_mac.len || !is_ip_match(match) || !protocol_name(match)))
            return "the modules cannot identify it by its source address, EtherType or protocol";
        for (size_t j = 0; j < i; j++)
            if (stream_ingress(stream, j)->port == member.ingress->port &&
                !member.ingress->link->address)
                return "two of its members come in alike, and a stream gate has one set of times";
    }
    return needs_agent(content, stream);
}

static void add_stream(struct stream_tables *tables, size_t index)
{
    const Gatewright__Stream *stream = tables->content->streams[index];
    const char *reason = obstacle(tables->content, stream);
    if (reason) {
        export_omit(tables->job, tables->node, "stream %s gets no class: %s", stream->name, reason);
        return;
    }
    int64_t handles[MOST_MEMBERS];
    for (size_t i = 0; i < stream_ingress_count(stream); i++) {
        struct incoming_member member = member_of(stream, i);
        int64_t id = i ? ++tables->last_id : (int64_t)index + 1;
        handles[i] = handle_of(tables, &member, id);
        add_stream_gate(tables, &member, id);
        json_t *filter = add_filter(tables->filters, id,
                                    priority_names[link_address(stream, member.ingress->link).pcp],
                                    padded(&member, stream_largest_frame(stream)));
        yang_number(filter, "stream-handle", handles[i]);
    }
    if (!tables->content->switch_chip && stream_needs_frer(stream))
        yang_add_frer(tables->document, tables->content, stream, handles);
}

/* Filters are tried by rising number, so the last one takes whatever belongs to no stream. */
static void add_best_effort(struct stream_tables *tables)
{
    int64_t id = tables->last_id + 1;
    json_t *gate = add_gate(tables->gates, id, "open", BEST_EFFORT_CLASS);
    add_state(yang_add_list(gate, MILLISECOND, 0), "open", BEST_EFFORT_CLASS, MILLISECOND);
    yang_single(add_filter(tables->filters, id, "wildcard", 0), "wildcard", NULL);
}

void yang_add_streams(struct export_job *job, const Gatewright__Content *content, json_t *document)
{
    json_t *component = yang_component(document, &job->yang);
    struct stream_tables tables = {
        .job = job,
        .node = export_node(job, content->node),
        .content = content,
        .document = document,
        .handles = json_object(),
        .last_id = (int64_t)content->n_streams,
        .longest_list = 1,
        .longest_cycle = MILLISECOND,
    };
    tables.gates = yang_container(component, "ieee802-dot1q-psfp-bridge:stream-gates");
    tables.filters = yang_container(component, "ieee802-dot1q-psfp-bridge:stream-filters");
    for (size_t i = 0; i < content->n_streams; i++)
        if (content->streams[i]->n_egress)
            add_stream(&tables, i);
    add_best_effort(&tables);
    json_decref(tables.handles);
    /* Device profiles know nothing of stream gates, so these state what the lists need. */
    if (job->yang.capabilities)
        yang_add_capabilities(tables.gates, tables.longest_list, tables.longest_cycle,
                              tables.longest_cycle);
}
