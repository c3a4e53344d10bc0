#include "compiler/simulate/simulated_network.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "compiler/model/link.h"

/* A node that knows a stream: it expects it by one port, and has these stages for it. */
struct stop {
    uint32_t in_port, ingresses;
    uint32_t first_stage, stage_count;
    uint64_t label; /* see frame_label; 0 takes any frame */
};

struct stream_wiring {
    VECTOR(struct stop) stops;
};

struct builder {
    struct simulated_network *simulated;
    const struct network *network;
    struct stream_wiring *wiring; /* for each stream */
    VECTOR(uint64_t) labels;      /* for each leg, in the order of the stages */
    struct simulated_queue *
        *open_queues; /* for each port of a node without an agent, once it is used */
    /* Of the bundle at hand: */
    uint32_t node;
    const Gatewright__Content *content;
    struct simulated_queue **queues; /* for each port, by class */
    nanos *free_at;                  /* for each port */
};

static bool foreign(struct error *error)
{
    return fail(error, STATUS_BAD_INPUT, "it is not as the network file describes it");
}

/* The address, VLAN, PCP and R-TAG on a link, as one number. The two ends must agree on it. */
static uint64_t frame_label(const Gatewright__Stream *message, const Gatewright__Link *link)
{
    struct frame_address address = link_address(message, link);
    uint64_t label = 0;
    memcpy(&label, address.dst_mac, MAC_BYTES);
    return name_hash(message->name) ^ label ^
           ((uint64_t)address.vlan << 4 | address.pcp << 1 | (link->r_tag != 0)) *
               UINT64_C(0x9e3779b97f4a7c15);
}

static bool build_queues(struct builder *builder, size_t index, struct error *error)
{
    const Gatewright__Port *port = builder->content->ports[index];
    const Gatewright__Gates *gates = port->gates;
    const struct device *device = builder->network->nodes[builder->node].device;
    struct arena *arena = &builder->simulated->arena;
    if (!gates)
        return true;
    /* Where classes never compete, a frame's departure is known when it is queued. */
    for (size_t i = 0; !device->classes_by_pcp && i < gates->n_entries; i++) {
        uint32_t states = gates->entries[i]->gate_states & ~(1U << device->control_class);
        if (states & (states - 1))
            return fail(error, STATUS_BAD_INPUT, "%s opens two gates at once", port->interface);
    }
    builder->queues[index] = ARENA_NEW(arena, struct simulated_queue, PRIORITY_COUNT);
    for (uint32_t i = 0; i < gates->class_count; i++) {
        builder->queues[index][i] = queue_create(gate_times_of(gates, i, arena));
        bool limited = device->guard_band_bytes && gates->n_max_sdu && gates->max_sdu[i];
        uint32_t bytes =
            limited ? gates->max_sdu[i] + ETHERNET_HEADER_BYTES + FCS_BYTES + ETHERNET_OVERHEAD
                    : device->guard_band_bytes;
        builder->queues[index][i].guard_band = sending_time(bytes, port->rate_bps);
    }
    return true;
}

/* The network's port from the bundle's node to a neighbour by that interface, or NONE. */
static uint32_t port_towards(const struct builder *builder, uint32_t index,
                             const Gatewright__Link *link)
{
    const struct network *network = builder->network;
    uint32_t neighbour = names_find(&network->node_names, link->neighbour);
    return neighbour == NONE ? NONE
                             : network_port_by(network, builder->node, neighbour,
                                               builder->content->ports[index]->interface);
}

static enum stage_kind kind_of(const struct builder *builder, const Gatewright__Stream *message,
                               const Gatewright__Egress *egress)
{
    if (builder->network->nodes[builder->node].device->classes_by_pcp)
        return STAGE_OPEN;
    if (egress->holds_for_next_window)
        return STAGE_HOLDING;
    if (egress->release != GATEWRIGHT__RELEASE__RELEASE_BY_TIME)
        return STAGE_POLICED;
    bool numbered = message->ingress;
    for (size_t i = 0; i < stream_ingress_count(message); i++)
        numbered &= !egress_is_fed_by(egress, i) || stream_ingress(message, i)->link->r_tag;
    return numbered ? STAGE_NUMBERED : STAGE_TIMED;
}

static bool add_stage(struct builder *builder, uint32_t stream, const Gatewright__Stream *message,
                      const Gatewright__Egress *egress, uint32_t in_port, struct error *error)
{
    const struct network *network = builder->network;
    struct arena *arena = &builder->simulated->arena;
    struct stage stage = {
        .policer = policer_create(message, egress, arena),
        .kind = kind_of(builder, message, egress),
        .stream = stream,
        .node = builder->node,
        .fed_by = egress->fed_by,
        .elimination = NONE,
        .legs = ARENA_NEW(arena, struct leg, egress->n_links),
        .leg_count = (uint32_t)egress->n_links,
    };
    /* A switch chip goes by the PCP, whatever class the bundle names. */
    uint32_t traffic_class = stage.kind == STAGE_OPEN ? link_address(message, egress->links[0]).pcp
                                                      : egress->traffic_class;
    stage.queue = &builder->queues[egress->port][traffic_class];
    stage.port_free_at = stage.kind == STAGE_OPEN ? &builder->free_at[egress->port] : NULL;
    if (stage.kind != STAGE_OPEN && message->n_further_ingresses &&
        builder->simulated->streams[stream].eliminations)
        stage.elimination = builder->simulated->streams[stream].eliminations++;

    nanos *sending = ARENA_NEW(arena, nanos, message->n_frame_sizes + 1);
    for (size_t i = 0; i <= message->n_frame_sizes; i++) {
        uint32_t size =
            i < message->n_frame_sizes ? message->frame_sizes[i] : message->min_frame_size;
        sending[i] = port_sending_time(builder->content->ports[egress->port],
                                       link_frame_size(message, egress->links[0], size));
    }
    stage.sending = sending;
    for (uint32_t i = 0; i < stage.leg_count; i++) {
        const Gatewright__Link *link = egress->links[i];
        stage.legs[i].port = port_towards(builder, egress->port, link);
        if (stage.legs[i].port == NONE)
            return foreign(error);
        stage.legs[i].arrival = link->arrival_ns;
        stage.window = nanos_max(stage.window, link->window_ns);
        stage.early = nanos_max(stage.early, link->early_ns);
        stage.header = in_port == NONE ? 0
                                       : link_header_time(network, &network->ports[in_port],
                                                          &network->ports[stage.legs[i].port]);
        PUSH(builder->labels, frame_label(message, link));
    }
    PUSH(builder->simulated->stages, stage);
    return true;
}

static bool matches(const Gatewright__Stream *message, const struct stream *stream)
{
    return message->period_ns == stream->period && message->n_frame_sizes == stream->frame_count &&
           memcmp(message->frame_sizes, stream->sizes, stream->frame_count * sizeof(uint32_t)) == 0;
}

/* A bundle that has another address for the stream does not recognise its frames. */
static bool has_address_of(const Gatewright__Stream *message, const struct stream *stream)
{
    return memcmp(message->dst_mac.data, stream->dst_mac, MAC_BYTES) == 0 &&
           message->vlan == stream->vlan && (!stream->pcp_stated || message->pcp == stream->pcp);
}

static bool add_stream(struct builder *builder, const Gatewright__Stream *message,
                       struct error *error)
{
    const struct network *network = builder->network;
    uint32_t index = names_find(&network->stream_names, message->name), in_port = NONE;
    if (index == NONE || !matches(message, &network->streams[index]))
        return foreign(error);
    struct stop stop = {.first_stage = (uint32_t)builder->simulated->stages.count,
                        .stage_count = (uint32_t)message->n_egress};
    for (size_t i = 0; i < stream_ingress_count(message); i++) {
        const Gatewright__Ingress *ingress = stream_ingress(message, i);
        uint32_t back = port_towards(builder, ingress->port, ingress->link);
        if (back == NONE)
            return foreign(error);
        stop.in_port = in_port = port_reverse(back);
        stop.ingresses = 1U << i;
        stop.label = frame_label(message, ingress->link);
        if (has_address_of(message, &network->streams[index]))
            PUSH(builder->wiring[index].stops, stop);
    }
    if (!message->ingress && builder->node != network->streams[index].talker)
        return foreign(error);
    if (!message->ingress) {
        builder->simulated->streams[index].first_stage = stop.first_stage;
        builder->simulated->streams[index].stage_count = stop.stage_count;
    }
    for (size_t i = 0; i < message->n_egress; i++)
        if (!add_stage(builder, index, message, message->egress[i], in_port, error))
            return false;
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
    builder->queues = NEW(struct simulated_queue *, content->n_ports);
    builder->free_at = ARENA_NEW(&builder->simulated->arena, nanos, content->n_ports);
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

/* One queue whose gate never shuts. */
static struct simulated_queue *open_queue(struct builder *builder, uint32_t port)
{
    struct arena *arena = &builder->simulated->arena;
    if (!builder->open_queues[port]) {
        struct span *always = ARENA_NEW(arena, struct span, 1);
        always->end = builder->network->cycle;
        builder->open_queues[port] = ARENA_NEW(arena, struct simulated_queue, 1);
        *builder->open_queues[port] = queue_create((struct gate_times){always->end, always, 1});
    }
    return builder->open_queues[port];
}

static void add_unmanaged_stage(struct builder *builder, uint32_t index,
                                const struct scheduled_hop *hop, uint32_t port)
{
    const struct network *network = builder->network;
    const struct stream *stream = &network->streams[index];
    struct arena *arena = &builder->simulated->arena;
    nanos *sending = ARENA_NEW(arena, nanos, stream->frame_count + 1);
    for (uint32_t i = 0; !network->ports[port].radio && i <= stream->frame_count; i++)
        sending[i] = link_crossing(network, &network->ports[port],
                                   i < stream->frame_count ? stream->sizes[i] : stream->min_size)
                         .sending;
    struct leg *leg = ARENA_NEW(arena, struct leg, 1);
    *leg = (struct leg){.port = port,
                        .arrival =
                            burst_of(network, stream, port, hop->budget).arrived + hop->overrun};
    PUSH(builder->labels, 0);
    PUSH(builder->simulated->stages, (struct stage){.policer = {.instance_count = hop->start_count,
                                                                .repeat = network->cycle,
                                                                .starts = hop->starts},
                                                    .queue = open_queue(builder, port),
                                                    .sending = sending,
                                                    .window = hop->window + hop->overrun,
                                                    .early = hop->early,
                                                    .kind = STAGE_OPEN,
                                                    .stream = index,
                                                    .node = builder->node,
                                                    .elimination = NONE,
                                                    .legs = leg,
                                                    .leg_count = 1});
}

/* What a node without an agent does with one stream. */
static bool add_unmanaged(struct builder *builder, uint32_t index,
                          const struct scheduled_stream *entry, struct error *error)
{
    const struct network *network = builder->network;
    const char *name = network->nodes[builder->node].name;
    struct stop stop = {.first_stage = (uint32_t)builder->simulated->stages.count, .ingresses = 1};
    for (int pass = 0; pass < 2; pass++) {
        for (const struct scheduled_hop *hop = entry->distinct_hops;
             hop < entry->distinct_hops + entry->distinct_count; hop++) {
            if (strcmp(pass ? hop->to : hop->from, name) != 0)
                continue;
            stop.in_port = scheduled_port(network, hop);
            if (stop.in_port == NONE ||
                hop->start_count != stream_instances(network, &network->streams[index]))
                return fail(error, STATUS_BAD_INPUT,
                            "schedule.json: stream %s is not as the network file describes it",
                            entry->name);
            if (pass)
                PUSH(builder->wiring[index].stops, stop);
            else
                add_unmanaged_stage(builder, index, hop, stop.in_port);
        }
        stop.stage_count = (uint32_t)builder->simulated->stages.count - stop.first_stage;
    }
    if (builder->node == network->streams[index].talker) {
        builder->simulated->streams[index].first_stage = stop.first_stage;
        builder->simulated->streams[index].stage_count = stop.stage_count;
    }
    return true;
}

static bool add_unmanaged_node(struct builder *builder, const struct schedule *schedule,
                               struct error *error)
{
    for (uint32_t i = 0; i < builder->network->stream_count; i++) {
        const struct scheduled_stream *entry =
            schedule_stream(schedule, builder->network->streams[i].name);
        if (entry && entry->admitted && !add_unmanaged(builder, i, entry, error))
            return false;
    }
    return true;
}

static void connect_leg(const struct builder *builder, uint32_t index, struct leg *leg,
                        uint64_t label)
{
    const struct stream *stream = &builder->network->streams[index];
    const struct stream_wiring *wiring = &builder->wiring[index];
    for (size_t i = 0; i < wiring->stops.count; i++) {
        const struct stop *stop = &wiring->stops.items[i];
        if (stop->in_port != leg->port || (label && stop->label && label != stop->label))
            continue;
        leg->first_stage = stop->first_stage;
        leg->stage_count = stop->stage_count;
        leg->ingresses |= stop->ingresses;
    }
    leg->listener = NONE;
    for (uint32_t i = 0; i < stream->listener_count; i++)
        if (stream->listeners[i] == builder->network->ports[leg->port].to)
            leg->listener = i;
}

bool simulated_network_build(struct simulated_network *simulated, const struct network *network,
                             const struct compilation *compilation, struct error *error)
{
    *simulated = (struct simulated_network){0};
    simulated->streams =
        ARENA_NEW(&simulated->arena, struct simulated_stream, network->stream_count);
    for (uint32_t i = 0; i < network->stream_count; i++)
        if (stream_members(&network->streams[i]) > 1)
            simulated->streams[i].eliminations = network->streams[i].listener_count;
    struct builder builder = {.simulated = simulated,
                              .network = network,
                              .wiring = NEW(struct stream_wiring, network->stream_count),
                              .open_queues = NEW(struct simulated_queue *, network->port_count)};
    bool done = true;
    for (; done && builder.node < network->node_count; builder.node++) {
        if (network->nodes[builder.node].device->no_agent)
            done = add_unmanaged_node(&builder, compilation->schedule, error);
        else if (compilation_has_bundle(compilation, network->nodes[builder.node].name))
            done = add_node(&builder, compilation, error);
    }
    for (size_t i = 0, legs = 0; done && i < simulated->stages.count; i++) {
        struct stage *stage = &simulated->stages.items[i];
        assert(builder.labels.items);
        for (uint32_t leg = 0; leg < stage->leg_count; leg++)
            connect_leg(&builder, stage->stream, &stage->legs[leg], builder.labels.items[legs++]);
        stage->onward = &simulated->stages.items[stage->legs[0].first_stage];
    }
    for (uint32_t i = 0; i < network->stream_count; i++)
        free(builder.wiring[i].stops.items);
    free(builder.wiring);
    free(builder.labels.items);
    free(builder.open_queues);
    return done;
}

void simulated_network_free(struct simulated_network *simulated)
{
    free(simulated->stages.items);
    arena_free(&simulated->arena);
}
