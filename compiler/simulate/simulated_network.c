#include "compiler/simulate/simulated_network.h"

#include <stdlib.h>
#include <string.h>

/* A node that knows a stream: it expects it by one port, and has these stages for it. */
struct stop {
    uint32_t in_port;
    uint32_t first_stage, stage_count;
};

struct stops {
    VECTOR(struct stop) known;
};

struct builder {
    struct simulated_network *simulated;
    const struct network *network;
    struct stops *stops; /* for each stream */
    /* Of the bundle at hand: */
    uint32_t node;
    const Gatewright__Content *content;
    struct queue **queues; /* for each port, by class */
};

static bool foreign(struct error *error)
{
    return fail(error, STATUS_BAD_INPUT, "it is not as the network file describes it");
}

static bool build_queues(struct builder *builder, size_t index, struct error *error)
{
    const Gatewright__Port *port = builder->content->ports[index];
    struct arena *arena = &builder->simulated->arena;
    if (!port->gates)
        return true;
    /* So classes never compete, and a frame's departure is known when it is queued. */
    for (size_t i = 0; i < port->gates->n_entries; i++) {
        uint32_t states = port->gates->entries[i]->gate_states;
        if (states & (states - 1))
            return fail(error, STATUS_BAD_INPUT, "%s opens two gates at once", port->interface);
    }
    builder->queues[index] = ARENA_NEW(arena, struct queue, port->gates->class_count);
    for (uint32_t i = 1; i < port->gates->class_count; i++)
        builder->queues[index][i] = queue_create(gate_times_of(port->gates, i, arena));
    return true;
}

/* The network's port from the bundle's node to a neighbour by that interface, or NONE. */
static uint32_t port_towards(const struct builder *builder, uint32_t index,
                             const Gatewright__Link *link)
{
    const struct network *network = builder->network;
    uint32_t neighbour = names_find(&network->node_names, link->neighbour);
    uint32_t port = neighbour == NONE ? NONE : network_port(network, builder->node, neighbour);
    if (port == NONE)
        return NONE;
    const char *interface = network->interfaces[network->ports[port].interface].name;
    return strcmp(interface, builder->content->ports[index]->interface) == 0 ? port : NONE;
}

static nanos header_time(const struct network *network, uint32_t in_port, uint32_t out_port)
{
    if (in_port == NONE)
        return 0;
    const struct interface *in = &network->interfaces[network->ports[in_port].interface];
    const struct interface *out = &network->interfaces[network->ports[out_port].interface];
    bool alike = !in->radio && !out->radio && in->rate_bps == out->rate_bps;
    return alike ? sending_time(network->nodes[out->node].cut_through, in->rate_bps) : 0;
}

static bool add_stage(struct builder *builder, uint32_t stream, const Gatewright__Stream *message,
                      const Gatewright__Egress *egress, uint32_t in_port, struct error *error)
{
    struct arena *arena = &builder->simulated->arena;
    struct stage stage = {
        .policer = policer_create(message, egress, arena),
        .queue = &builder->queues[egress->port][egress->traffic_class],
        .stream = stream,
        .node = builder->node,
        .legs = ARENA_NEW(arena, struct leg, egress->n_links),
        .leg_count = (uint32_t)egress->n_links,
    };
    nanos *sending = ARENA_NEW(arena, nanos, message->n_frame_sizes);
    for (size_t i = 0; i < message->n_frame_sizes; i++)
        sending[i] =
            port_sending_time(builder->content->ports[egress->port], message->frame_sizes[i]);
    stage.sending = sending;
    for (uint32_t i = 0; i < stage.leg_count; i++) {
        const Gatewright__Link *link = egress->links[i];
        stage.legs[i].port = port_towards(builder, egress->port, link);
        if (stage.legs[i].port == NONE)
            return foreign(error);
        stage.legs[i].arrival = egress->starts_ns[0] + link->arrival_ns;
        stage.window = nanos_max(stage.window, link->window_ns);
        stage.header = header_time(builder->network, in_port, stage.legs[i].port);
    }
    PUSH(builder->simulated->stages, stage);
    return true;
}

static bool matches(const Gatewright__Stream *message, const struct stream *stream)
{
    return message->period_ns == stream->period && message->n_frame_sizes == stream->frame_count &&
           memcmp(message->frame_sizes, stream->sizes, stream->frame_count * sizeof(uint32_t)) == 0;
}

static bool add_stream(struct builder *builder, const Gatewright__Stream *message,
                       struct error *error)
{
    const struct network *network = builder->network;
    uint32_t index = names_find(&network->stream_names, message->name);
    if (index == NONE || !matches(message, &network->streams[index]))
        return foreign(error);
    const struct stream *stream = &network->streams[index];
    struct stop stop = {NONE, (uint32_t)builder->simulated->stages.count,
                        (uint32_t)message->n_egress};
    if (message->ingress) {
        uint32_t back = port_towards(builder, message->ingress->port, message->ingress->link);
        if (back == NONE)
            return foreign(error);
        stop.in_port = port_reverse(back);
    } else if (builder->node == stream->talker && message->n_egress == 1) {
        builder->simulated->talker_stages[index] = stop.first_stage;
    } else {
        return foreign(error);
    }
    for (size_t i = 0; i < message->n_egress; i++)
        if (!add_stage(builder, index, message, message->egress[i], stop.in_port, error))
            return false;
    /* A bundle that has other addresses for the stream does not recognise its frames. */
    if (memcmp(message->dst_mac.data, stream->dst_mac, MAC_BYTES) == 0 &&
        message->vlan == stream->vlan && message->pcp == stream->pcp)
        PUSH(builder->stops[index].known, stop);
    return true;
}

static bool add_node(struct builder *builder, const struct compilation *compilation,
                     struct error *error)
{
    const char *name = builder->network->nodes[builder->node].name;
    struct bundle *bundle = compilation_bundle(compilation, name, error);
    if (!bundle)
        return false;
    const Gatewright__Content *content = builder->content = bundle->content;
    builder->queues = NEW(struct queue *, content->n_ports);
    bool done = strcmp(content->node, name) == 0 ||
                fail(error, STATUS_BAD_INPUT, "it is meant for node %s", content->node);
    for (size_t i = 0; done && i < content->n_ports; i++)
        done = build_queues(builder, i, error);
    for (size_t i = 0; done && i < content->n_streams; i++)
        done = add_stream(builder, content->streams[i], error) ||
               fail_within(error, "stream %s", content->streams[i]->name);
    free(builder->queues);
    bundle_free(bundle);
    return done || fail_within(error, "bundles/%s.pb", name);
}

static void connect_leg(const struct builder *builder, uint32_t index, struct leg *leg)
{
    const struct stream *stream = &builder->network->streams[index];
    const struct stops *stops = &builder->stops[index];
    for (size_t i = 0; i < stops->known.count; i++) {
        if (stops->known.items[i].in_port == leg->port) {
            leg->first_stage = stops->known.items[i].first_stage;
            leg->stage_count = stops->known.items[i].stage_count;
        }
    }
    for (uint32_t i = 0; i < stream->listener_count; i++)
        leg->delivers |= stream->listeners[i] == builder->network->ports[leg->port].to;
    uint32_t talker = builder->simulated->talker_stages[index];
    if (talker != NONE)
        leg->arrival -= builder->simulated->stages.items[talker].policer.starts[0];
}

bool simulated_network_build(struct simulated_network *simulated, const struct network *network,
                             const struct compilation *compilation, struct error *error)
{
    *simulated = (struct simulated_network){0};
    simulated->talker_stages = ARENA_NEW(&simulated->arena, uint32_t, network->stream_count);
    for (uint32_t i = 0; i < network->stream_count; i++)
        simulated->talker_stages[i] = NONE;
    struct builder builder = {.simulated = simulated,
                              .network = network,
                              .stops = NEW(struct stops, network->stream_count)};
    bool done = true;
    for (; done && builder.node < network->node_count; builder.node++)
        if (compilation_has_bundle(compilation, network->nodes[builder.node].name))
            done = add_node(&builder, compilation, error);
    for (size_t i = 0; done && i < simulated->stages.count; i++) {
        struct stage *stage = &simulated->stages.items[i];
        for (uint32_t leg = 0; leg < stage->leg_count; leg++)
            connect_leg(&builder, stage->stream, &stage->legs[leg]);
        stage->onward = &simulated->stages.items[stage->legs[0].first_stage];
    }
    for (uint32_t i = 0; i < network->stream_count; i++)
        free(builder.stops[i].known.items);
    free(builder.stops);
    return done;
}

void simulated_network_free(struct simulated_network *simulated)
{
    free(simulated->stages.items);
    arena_free(&simulated->arena);
}
