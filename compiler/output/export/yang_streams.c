#include "compiler/output/export/yang_streams.h"

#include <string.h>

#include "compiler/output/export/yang_gates.h"

static const char *const priority_names[YANG_CLASSES] = {"zero", "one",  "two", "three",
                                                         "four", "five", "six", "seven"};

struct stream_tables {
    struct export_job *job;
    const struct node *node;
    const Gatewright__Content *content;
    json_t *identities, *filters, *gates;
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
static json_int_t padded(uint32_t size)
{
    return size < ETHERNET_MIN_FRAME ? ETHERNET_MIN_FRAME : size;
}

static void add_entries(json_t *entries, const Gatewright__Stream *stream, bool open, nanos length)
{
    json_int_t octets = 0;
    for (size_t i = 0; open && i < stream->n_frame_sizes; i++)
        octets += padded(stream->frame_sizes[i]);
    for (; length > 0; length -= UINT32_MAX)
        json_array_append_new(
            entries,
            json_pack("{sI ss sI ss ss so*}", "index", (json_int_t)json_array_size(entries),
                      "operation-name", "ieee802-dot1q-psfp:set-gate-and-ipv",
                      "time-interval-value", (json_int_t)nanos_min(length, UINT32_MAX),
                      "gate-state-value", open ? "open" : "closed", "ipv-spec",
                      priority_names[stream->egress[0]->traffic_class], "interval-octet-max",
                      open ? json_integer(octets) : NULL));
}

static json_t *gate_entry(json_int_t id, const char *state, uint32_t traffic_class)
{
    return json_pack("{sI sb ss ss}", "stream-gate-instance-id", id, "gate-enable", 1,
                     "admin-gate-states", state, "admin-ipv", priority_names[traffic_class]);
}

/* Each instance has the time from the end of the admission before it until the end of its own. */
static void add_gate(struct stream_tables *tables, const Gatewright__Stream *stream, json_int_t id)
{
    nanos lead = judging_lead(tables, stream), cycle = stream_repeat(stream);
    nanos base_time = admission_of(stream, 0, lead).until, time = base_time;
    json_t *entries = json_array();
    for (size_t instance = 1; instance <= stream->instance_count; instance++) {
        struct admission admission = admission_of(stream, instance, lead);
        nanos opens = nanos_min(nanos_max(admission.from, time), admission.until);
        add_entries(entries, stream, false, opens - time);
        add_entries(entries, stream, true, admission.until - opens);
        time = admission.until;
    }
    if (json_array_size(entries) > tables->longest_list)
        tables->longest_list = json_array_size(entries);
    tables->longest_cycle = nanos_max(tables->longest_cycle, cycle);
    json_t *gate = gate_entry(id, "closed", stream->egress[0]->traffic_class);
    yang_add_list(gate, entries, cycle, nanos_wrap(base_time, cycle));
    json_array_append_new(tables->gates, gate);
}

static void add_identity(struct stream_tables *tables, const Gatewright__Stream *stream,
                         json_int_t id)
{
    struct formatted address = format_mac(stream->dst_mac.data);
    for (char *colon; (colon = strchr(address.text, ':'));)
        *colon = '-';
    json_array_append_new(
        tables->identities,
        json_pack("{sI sI s{s[s]} s{ss ss sI}}", "index", id, "handle", id, "out-facing",
                  "input-port", tables->content->ports[stream->ingress->port]->interface,
                  "null-stream-identification", "destination-mac", address.text, "tagged",
                  stream->vlan ? "tagged" : "priority", "vlan", (json_int_t)stream->vlan));
}

/* Identification does not see the PCP, so streams that differ only in that share a handle. */
static json_int_t handle_of(struct stream_tables *tables, size_t index)
{
    const Gatewright__Stream *stream = tables->content->streams[index];
    for (size_t i = 0; i < index; i++) {
        const Gatewright__Stream *other = tables->content->streams[i];
        if (other->vlan == stream->vlan && other->ingress && other->n_egress &&
            other->ingress->port == stream->ingress->port &&
            memcmp(other->dst_mac.data, stream->dst_mac.data, MAC_BYTES) == 0)
            return (json_int_t)i + 1;
    }
    add_identity(tables, stream, (json_int_t)index + 1);
    return (json_int_t)index + 1;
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
    json_int_t id = (json_int_t)index + 1, handle = stream->ingress ? handle_of(tables, index) : 0;
    const char *reason = stream->ingress
                             ? obstacle(stream)
                             : "it starts here, and stream filters see only frames that come in";
    if (reason) {
        export_omit(tables->job, tables->node, "stream %s gets no class: %s", stream->name, reason);
        return;
    }
    add_gate(tables, stream, id);
    json_array_append_new(tables->filters,
                          json_pack("{sI sI ss sI sI}", "stream-filter-instance-id", id,
                                    "stream-handle", handle, "priority-spec",
                                    priority_names[stream->pcp], "max-sdu-size",
                                    padded(stream_largest_frame(stream)), "stream-gate-ref", id));
}

/* Filters are tried by rising number, so the last one takes whatever belongs to no stream. */
static void add_best_effort(struct stream_tables *tables)
{
    json_int_t id = (json_int_t)tables->content->n_streams + 1;
    json_t *gate = gate_entry(id, "open", BEST_EFFORT_CLASS);
    json_t *always = json_pack("[{si ss sI ss ss}]", "index", 0, "operation-name",
                               "ieee802-dot1q-psfp:set-gate-and-ipv", "time-interval-value",
                               (json_int_t)MILLISECOND, "gate-state-value", "open", "ipv-spec",
                               priority_names[BEST_EFFORT_CLASS]);
    yang_add_list(gate, always, MILLISECOND, 0);
    json_array_append_new(tables->gates, gate);
    json_array_append_new(tables->filters,
                          json_pack("{sI s[n] ss si sI}", "stream-filter-instance-id", id,
                                    "wildcard", "priority-spec", "wildcard", "max-sdu-size", 0,
                                    "stream-gate-ref", id));
}

void yang_add_streams(struct export_job *job, const Gatewright__Content *content, json_t *document)
{
    struct stream_tables tables = {
        .job = job,
        .node = export_node(job, content->node),
        .content = content,
        .identities = json_array(),
        .filters = json_array(),
        .gates = json_array(),
        .longest_list = 1,
        .longest_cycle = MILLISECOND,
    };
    for (size_t i = 0; i < content->n_streams; i++)
        if (content->streams[i]->n_egress)
            add_stream(&tables, i);
    add_best_effort(&tables);
    json_t *gates = json_pack("{so}", "stream-gate-instance-table", tables.gates);
    /* Device profiles know nothing of stream gates, so these state what the lists need. */
    if (job->yang.capabilities)
        yang_add_capabilities(gates, tables.longest_list, tables.longest_cycle,
                              tables.longest_cycle);
    json_object_update_new(document,
                           json_pack("{so s{s[{ss s[{ss so s{so}}]}]}}",
                                     "ieee802-dot1cb-stream-identification:stream-identity",
                                     tables.identities, "ieee802-dot1q-bridge:bridges", "bridge",
                                     "name", job->yang.bridge, "component", "name",
                                     job->yang.component, "ieee802-dot1q-psfp-bridge:stream-gates",
                                     gates, "ieee802-dot1q-psfp-bridge:stream-filters",
                                     "stream-filter-instance-table", tables.filters));
}
