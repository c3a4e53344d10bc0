#include "tests/agent/plan/bridge.h"

#include <stdio.h>
#include <stdlib.h>

#include "tests/unit.h"

enum {
    PORT_COUNT = 3,
    CLASS_COUNT = 8,
};

static void *make(struct arena *arena, const ProtobufCMessageDescriptor *descriptor)
{
    void *message = arena_array(arena, 1, descriptor->sizeof_message);
    protobuf_c_message_init(descriptor, message);
    return message;
}

struct links *bridge_links(void)
{
    static struct link items[PORT_COUNT];
    static struct links links = {items, PORT_COUNT, PORT_COUNT};
    static const char *const names[] = {"in", "out", "spare"};
    for (uint32_t i = 0; i < PORT_COUNT && !items[i].index; i++) {
        items[i] = (struct link){.index = IN_INDEX + i,
                                 .connected = true,
                                 .queue_count = 8,
                                 .mtu = 1500,
                                 .max_mtu = 9000,
                                 .speed_mbps = 100};
        snprintf(items[i].name, sizeof items[i].name, "%s", names[i]);
    }
    return &links;
}

struct port_plan bridge_plan(const struct deployment *deployment, const char *interface)
{
    return port_plan_make(deployment, links_find(bridge_links(), interface), bridge_links());
}

/* The gates at a time, and how long they stay so at least. */
static uint32_t gates_at(const struct test_bridge *bridge, nanos time, nanos *until)
{
    *until = TEST_CYCLE;
    for (const struct test_stream *stream = bridge->streams;
         stream < bridge->streams + COUNT_OF(bridge->streams); stream++)
        for (size_t i = 0; i < stream->instance_count; i++) {
            nanos start = stream->starts[i];
            if (start <= time && time < start + stream->gate) {
                *until = start + stream->gate;
                return 1U << stream->traffic_class;
            }
            *until = start > time ? nanos_min(*until, start) : *until;
        }
    return 1;
}

static Gatewright__Gates *make_gates(struct arena *arena, const struct test_bridge *bridge)
{
    Gatewright__Gates *gates = make(arena, &gatewright__gates__descriptor);
    gates->offload = bridge->offload;
    gates->class_count = CLASS_COUNT;
    gates->cycle_time_ns = TEST_CYCLE;
    gates->n_class_of_priority = PRIORITY_COUNT;
    gates->class_of_priority = ARENA_NEW(arena, uint32_t, PRIORITY_COUNT);
    for (uint32_t i = 0; i < CLASS_COUNT; i++)
        gates->class_of_priority[i] = i;
    gates->entries = ARENA_NEW(arena, Gatewright__GateEntry *, 6 * MOST_TEST_INSTANCES + 1);
    for (nanos time = 0, until; time < TEST_CYCLE; time = until) {
        Gatewright__GateEntry *entry = make(arena, &gatewright__gate_entry__descriptor);
        entry->gate_states = gates_at(bridge, time, &until);
        entry->time_interval_ns = (uint32_t)(until - time);
        gates->entries[gates->n_entries++] = entry;
    }
    return gates;
}

static Gatewright__Egress *make_egress(struct arena *arena, const struct test_stream *spec,
                                       const Gatewright__Ingress *ingress, uint32_t port)
{
    Gatewright__Egress *egress = make(arena, &gatewright__egress__descriptor);
    egress->port = port;
    egress->n_links = 1;
    egress->links = (Gatewright__Link **)&ingress->link;
    egress->traffic_class = spec->traffic_class;
    egress->n_starts_ns = egress->n_accept_before_ns = spec->instance_count;
    egress->starts_ns = ingress->starts_ns;
    egress->gate_ns = spec->gate;
    egress->accept_after_ns = spec->accept_after;
    egress->accept_before_ns = ARENA_NEW(arena, int64_t, spec->instance_count);
    for (size_t i = 0; i < spec->instance_count; i++)
        egress->accept_before_ns[i] = spec->accept_before;
    return egress;
}

static Gatewright__Stream *make_stream(struct arena *arena, const struct test_stream *spec)
{
    Gatewright__Stream *stream = make(arena, &gatewright__stream__descriptor);
    stream->name = arena_text(arena, "stream");
    stream->dst_mac = (ProtobufCBinaryData){MAC_BYTES, ARENA_NEW(arena, uint8_t, MAC_BYTES)};
    stream->dst_mac.data[0] = 3;
    stream->dst_mac.data[5] = spec->id;
    stream->vlan = spec->untagged ? 0 : TEST_VLAN;
    stream->pcp = spec->untagged ? 0 : TEST_PCP;
    stream->instance_count = spec->instance_count;
    stream->period_ns = TEST_CYCLE / spec->instance_count;
    stream->frame_sizes = ARENA_NEW(arena, uint32_t, spec->frame_count);
    while (stream->n_frame_sizes < spec->frame_count)
        stream->frame_sizes[stream->n_frame_sizes++] = spec->size;
    Gatewright__Ingress *ingress = make(arena, &gatewright__ingress__descriptor);
    ingress->link = make(arena, &gatewright__link__descriptor);
    ingress->link->neighbour = arena_text(arena, "neighbour");
    ingress->n_starts_ns = spec->instance_count;
    ingress->starts_ns = (int64_t *)spec->starts;
    stream->ingress = ingress;
    stream->egress = ARENA_NEW(arena, Gatewright__Egress *, 2);
    for (uint32_t port = 1; port <= (spec->copied ? 2U : 1U); port++)
        stream->egress[stream->n_egress++] = make_egress(arena, spec, ingress, port);
    return stream;
}

struct deployment *bridge_deployment(const struct test_bridge *bridge)
{
    struct arena arena = {0};
    Gatewright__Port *ports[PORT_COUNT];
    Gatewright__Stream *streams[COUNT_OF(bridge->streams)];
    Gatewright__Content content = GATEWRIGHT__CONTENT__INIT;
    content.node = arena_text(&arena, "bridge");
    content.ports = ports;
    content.streams = streams;
    for (; content.n_ports < PORT_COUNT; content.n_ports++) {
        Gatewright__Port *port = make(&arena, &gatewright__port__descriptor);
        port->interface = bridge_links()->items[content.n_ports].name;
        port->rate_bps = 100000000;
        port->radio = bridge->radio;
        port->min_frame_bytes = 64;
        port->overhead_bytes = 20;
        port->gates = content.n_ports ? make_gates(&arena, bridge) : NULL;
        ports[content.n_ports] = port;
    }
    for (size_t i = 0; i < COUNT_OF(streams) && bridge->streams[i].id; i++)
        streams[content.n_streams++] = make_stream(&arena, &bridge->streams[i]);
    Gatewright__Bundle header = GATEWRIGHT__BUNDLE__INIT;
    header.compilation =
        (ProtobufCBinaryData){COMPILATION_ID_BYTES, (uint8_t[COMPILATION_ID_BYTES]){0}};
    header.revision = bridge->revision;
    header.cycle_ns = TEST_CYCLE;
    header.content = &content;

    struct error error;
    struct bytes file = bundle_encode(&header, NULL);
    struct bundle *bundle = bundle_decode(file.data, file.size, &error);
    assert_string_equal(bundle ? "" : error.message, "");
    free(file.data);
    arena_free(&arena);
    return deployment_create(bundle, NULL, 0, &error);
}
