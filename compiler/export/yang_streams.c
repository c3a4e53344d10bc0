#include "compiler/export/yang_streams.h"

#include <string.h>

#include "compiler/export/yang_gates.h"

static const char *const priority_names[YANG_CLASSES] = {"zero", "one",  "two", "three",
                                                         "four", "five", "six", "seven"};

struct stream_tables {
    struct export_job *job;
    const struct node *node;
    const Gatewright__Content *content;
    json_t *document, *filters, *gates;
    size_t longest_list;
    nanos longest_cycle;
};

/* When a stream's gate lets one instance in. */
struct admission {
    nanos from, until;
};

/* A switch may judge a frame at any moment from its first bit until it is queued. */
static nanos judging_lead(const struct stream_tables *tables, const Gatewright__Stream *stream)
{
    const struct network *network = tables->job->network;
    const struct node *sender = export_node(tables->job, stream->ingress->link->neighbour);
    const struct port *port = &network->ports[network_port(
        network, (uint32_t)(sender - network->nodes), (uint32_t)(tables->node - network->nodes))];
    if (port->radio)
        return 0;
    return port->processing +
           interface_sending_time(network, port->interface, stream_largest_frame(stream));
}

/* One gate serves all of a stream's egress ports, so it admits only what each of them accepts. */
static struct admission admission_of(const Gatewright__Stream *stream, size_t instance, nanos lead)
{
    size_t place = instance % stream->instance_count;
    nanos shift = (nanos)(instance - place) * stream->period_ns;
    struct admission admission = {-UNBOUNDED, UNBOUNDED};
    for (size_t i = 0; i < stream->n_egress; i++) {
        const Gatewright__Egress *egress = stream->egress[i];
        nanos start = egress->starts_ns[place] + shift;
        admission.from = nanos_max(admission.from, start - egress->accept_before_ns[place] - lead);
        admission.until = nanos_min(admission.until, start + egress->accept_after_ns + 1);
    }
    return admission;
}

/* The modules count a frame without its header, so its whole size never turns a good one away. */
static uint32_t padded(uint32_t size)
{
    return size < ETHERNET_MIN_FRAME ? ETHERNET_MIN_FRAME : size;
}

static json_t *add_state(json_t *list, const char *state, uint32_t traffic_class, nanos length)
{
    json_t *entry = yang_add_operation(list, "ieee802-dot1q-psfp:set-gate-and-ipv", length);
    yang_text(entry, "gate-state-value", state);
    yang_text(entry, "ipv-spec", priority_names[traffic_class]);
    return entry;
}

/* Returns the number of entries that it took. */
static size_t add_span(json_t *list, const Gatewright__Stream *stream, bool open, nanos length)
{
    int64_t octets = 0;
    for (size_t i = 0; i < stream->n_frame_sizes; i++)
        octets += padded(stream->frame_sizes[i]);
    size_t count = 0;
    for (; length > 0; length -= UINT32_MAX, count++) {
        json_t *entry = add_state(list, open ? "open" : "closed", stream->egress[0]->traffic_class,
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
static void add_stream_gate(struct stream_tables *tables, const Gatewright__Stream *stream,
                            int64_t id)
{
    nanos lead = judging_lead(tables, stream), cycle = stream_repeat(stream);
    nanos time = admission_of(stream, 0, lead).until;
    json_t *gate = add_gate(tables->gates, id, "closed", stream->egress[0]->traffic_class);
    json_t *list = yang_add_list(gate, cycle, nanos_wrap(time, cycle));
    size_t length = 0;
    for (size_t instance = 1; instance <= stream->instance_count; instance++) {
        struct admission admission = admission_of(stream, instance, lead);
        nanos opens = nanos_min(nanos_max(admission.from, time), admission.until);
        length += add_span(list, stream, false, opens - time);
        length += add_span(list, stream, true, admission.until - opens);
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

static void add_identity(struct stream_tables *tables, const Gatewright__Stream *stream, int64_t id)
{
    struct formatted address = format_mac(stream->dst_mac.data);
    for (char *colon; (colon = strchr(address.text, ':'));)
        *colon = '-';
    json_t *identity =
        yang_entry(tables->document, "ieee802-dot1cb-stream-identification:stream-identity");
    yang_number(identity, "index", id);
    yang_number(identity, "handle", id);
    yang_single(yang_container(identity, "out-facing"), "input-port",
                tables->content->ports[stream->ingress->port]->interface);
    json_t *match = yang_container(identity, "null-stream-identification");
    yang_text(match, "destination-mac", address.text);
    yang_text(match, "tagged", stream->vlan ? "tagged" : "priority");
    yang_number(match, "vlan", stream->vlan);
}

/* Identification does not see the PCP, so streams that differ only in that share a handle. */
static int64_t handle_of(struct stream_tables *tables, size_t index)
{
    const Gatewright__Stream *stream = tables->content->streams[index];
    for (size_t i = 0; i < index; i++) {
        const Gatewright__Stream *other = tables->content->streams[i];
        if (other->vlan == stream->vlan && other->ingress && other->n_egress &&
            other->ingress->port == stream->ingress->port &&
            memcmp(other->dst_mac.data, stream->dst_mac.data, MAC_BYTES) == 0)
            return (int64_t)i + 1;
    }
    add_identity(tables, stream, (int64_t)index + 1);
    return (int64_t)index + 1;
}

static const char *obstacle(const Gatewright__Stream *stream)
{
    if (!yang_can_state(stream_repeat(stream)))
        return "its cycle does not fit a fraction of 32 bits";
    for (size_t i = 1; i < stream->n_egress; i++)
        if (stream->egress[i]->traffic_class != stream->egress[0]->traffic_class)
            return "its copies leave in different classes, and a stream gate gives only one";
    return NULL;
}

static void add_stream(struct stream_tables *tables, size_t index)
{
    const Gatewright__Stream *stream = tables->content->streams[index];
    int64_t id = (int64_t)index + 1, handle = stream->ingress ? handle_of(tables, index) : 0;
    const char *reason = stream->ingress
                             ? obstacle(stream)
                             : "it starts here, and stream filters see only frames that come in";
    if (reason) {
        export_omit(tables->job, tables->node, "stream %s gets no class: %s", stream->name, reason);
        return;
    }
    add_stream_gate(tables, stream, id);
    json_t *filter = add_filter(tables->filters, id, priority_names[stream->pcp],
                                padded(stream_largest_frame(stream)));
    yang_number(filter, "stream-handle", handle);
}

/* Filters are tried by rising number, so the last one takes whatever belongs to no stream. */
static void add_best_effort(struct stream_tables *tables)
{
    int64_t id = (int64_t)tables->content->n_streams + 1;
    json_t *gate = add_gate(tables->gates, id, "open", BEST_EFFORT_CLASS);
    add_state(yang_add_list(gate, MILLISECOND, 0), "open", BEST_EFFORT_CLASS, MILLISECOND);
    yang_single(add_filter(tables->filters, id, "wildcard", 0), "wildcard", NULL);
}

static json_t *add_component(json_t *document, const struct yang_options *options)
{
    json_t *bridge = yang_entry(yang_container(document, "ieee802-dot1q-bridge:bridges"), "bridge");
    yang_text(bridge, "name", options->bridge);
    json_t *component = yang_entry(bridge, "component");
    yang_text(component, "name", options->component);
    return component;
}

void yang_add_streams(struct export_job *job, const Gatewright__Content *content, json_t *document)
{
    json_t *component = add_component(document, &job->yang);
    struct stream_tables tables = {
        .job = job,
        .node = export_node(job, content->node),
        .content = content,
        .document = document,
        .longest_list = 1,
        .longest_cycle = MILLISECOND,
    };
    tables.gates = yang_container(component, "ieee802-dot1q-psfp-bridge:stream-gates");
    tables.filters = yang_container(component, "ieee802-dot1q-psfp-bridge:stream-filters");
    for (size_t i = 0; i < content->n_streams; i++)
        if (content->streams[i]->n_egress)
            add_stream(&tables, i);
    add_best_effort(&tables);
    /* Device profiles know nothing of stream gates, so these state what the lists need. */
    if (job->yang.capabilities)
        yang_add_capabilities(tables.gates, tables.longest_list, tables.longest_cycle,
                              tables.longest_cycle);
}
