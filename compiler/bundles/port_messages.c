#include "compiler/bundles/port_messages.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "compiler/gcl/gcl.h"
#include "compiler/model/hop_tags.h"
#include "compiler/model/hop_timing.h"

/* One for each of the node's interfaces. */
struct interface_use {
    bool used;
    VECTOR(struct opening) openings;
    uint32_t largest_frames[PRIORITY_COUNT]; /* in each class */
    uint32_t tunnel_overhead;
    bool faces_chip;
};

void *message_create(struct arena *arena, const ProtobufCMessageDescriptor *descriptor)
{
    void *message = arena_array(arena, 1, descriptor->sizeof_message);
    protobuf_c_message_init(descriptor, message);
    return message;
}

static size_t place_of(const struct node *node, uint32_t interface)
{
    const uint32_t *found = bsearch(&interface, node->interfaces, node->interface_count,
                                    sizeof interface, compare_indexes);
    assert(found);
    return (size_t)(found - node->interfaces);
}

static struct interface_use *use_port(const struct node_source *source, uint32_t index,
                                      struct interface_use *uses)
{
    const struct port *port = &source->network->ports[index];
    struct interface_use *use =
        &uses[place_of(&source->network->nodes[source->node], port->interface)];
    use->used = true;
    use->faces_chip |= source->network->nodes[port->to].device->classes_by_pcp;
    if (port->radio && port->radio->tunnel_overhead > use->tunnel_overhead)
        use->tunnel_overhead = port->radio->tunnel_overhead;
    return use;
}

static void add_visit(const struct node_source *source, const struct visit *visit,
                      struct interface_use *uses)
{
    const struct network *network = source->network;
    const struct stream *stream = &network->streams[visit->stream];
    const struct placement *placement = &source->solution->placements[visit->stream];
    const struct hop *hops = placement->route->hops;
    for (uint32_t i = 0; i < visit->in_count; i++)
        use_port(source, port_reverse(hops[visit->in[i]].port), uses);
    for (uint32_t i = 0; i < visit->out_count; i++) {
        const struct hop *hop = &hops[visit->out[i]];
        struct interface_use *use = use_port(source, hop->port, uses);
        if (!hop->gate)
            continue;
        uint8_t traffic_class = placement->classes[visit->out[i]];
        for (uint32_t frame = 0; frame < stream->frame_count; frame++)
            if (stream->sizes[frame] + hop_tag_bytes(stream, hop) >
                use->largest_frames[traffic_class])
                use->largest_frames[traffic_class] =
                    stream->sizes[frame] + hop_tag_bytes(stream, hop);
        for (uint32_t r = 0; r < stream_instances(network, stream); r++) {
            /* Wrapped as the reservation table does, so that both see the same list. */
            nanos start =
                nanos_wrap(placement_start(placement, stream, r, visit->out[i]) - hop->early,
                           network->cycle) +
                hop->early;
            PUSH(use->openings,
                 opening_of(hop, start, placement_wait(network, placement, r, visit->out[i]),
                            traffic_class));
        }
    }
}

static int compare_openings(const void *a, const void *b)
{
    const struct opening *left = a, *right = b;
    return COMPARE(left->start - left->early, right->start - right->early);
}

static bool build_lists(const struct node_source *source, struct interface_use *uses,
                        struct gcl_plan *lists, struct error *error)
{
    const struct node *node = &source->network->nodes[source->node];
    struct openings *openings = ARENA_NEW(source->arena, struct openings, node->interface_count);
    for (uint32_t i = 0; i < node->interface_count; i++) {
        sort(uses[i].openings.items, uses[i].openings.count, sizeof(struct opening),
             compare_openings);
        openings[i] = (struct openings){uses[i].openings.items, uses[i].openings.count};
    }
    enum gate_limit limit = gcls_build(source->network, source->node, openings, lists);
    if (limit == GATES_FIT)
        return true;
    char *text = gate_limit_text(source->network, node->interfaces[0], limit);
    error_set(error, STATUS_FAILED, "internal error: the schedule of %s breaks its limit of %s",
              node->name, text);
    free(text);
    return false;
}

static Gatewright__Gates *gates_message(const struct node_source *source,
                                        const struct gcl_plan *list)
{
    struct arena *arena = source->arena;
    Gatewright__Gates *gates = NEW_MESSAGE(arena, Gatewright__Gates, gatewright__gates__descriptor);
    gates->offload = source->network->nodes[source->node].device->offload;
    gates->class_count = list->class_count;
    gates->n_class_of_priority = PRIORITY_COUNT;
    gates->class_of_priority = ARENA_NEW(arena, uint32_t, PRIORITY_COUNT);
    for (uint32_t priority = 0; priority < list->class_count; priority++)
        gates->class_of_priority[priority] = priority;
    gates->cycle_time_ns = list->cycle;
    gates->base_time_ns = list->base_time;
    gates->n_entries = list->entries.count;
    gates->entries = ARENA_NEW(arena, Gatewright__GateEntry *, gates->n_entries);
    for (size_t i = 0; i < gates->n_entries; i++) {
        Gatewright__GateEntry *entry = gates->entries[i] =
            NEW_MESSAGE(arena, Gatewright__GateEntry, gatewright__gate_entry__descriptor);
        entry->gate_states = list->entries.items[i].gate_states;
        entry->time_interval_ns = (uint32_t)list->entries.items[i].interval;
    }
    return gates;
}

static void limit_frames(const struct node_source *source, uint32_t interface,
                         const struct interface_use *use, Gatewright__Gates *gates)
{
    if (!interface_max_sdu(source->network, interface, ETHERNET_MIN_FRAME))
        return;
    gates->n_max_sdu = gates->class_count;
    gates->max_sdu = ARENA_NEW(source->arena, uint32_t, gates->n_max_sdu);
    for (uint32_t i = 0; i < gates->class_count; i++)
        if (use->largest_frames[i])
            gates->max_sdu[i] =
                interface_max_sdu(source->network, interface, use->largest_frames[i]);
}

static Gatewright__Port *port_message(const struct node_source *source, struct node_port *port,
                                      const struct interface_use *use, const struct gcl_plan *list)
{
    const struct interface *interface = &source->network->interfaces[port->interface];
    Gatewright__Port *message =
        NEW_MESSAGE(source->arena, Gatewright__Port, gatewright__port__descriptor);
    message->interface = message_text(interface->name);
    message->rate_bps = interface->rate_bps;
    message->radio = interface->radio;
    if (source->network->ethernet_framing) {
        message->min_frame_bytes = ETHERNET_MIN_FRAME;
        message->overhead_bytes = ETHERNET_OVERHEAD;
    }
    struct node *node = &source->network->nodes[source->node];
    if (interface->radio && node->has_mac)
        message->mac = (ProtobufCBinaryData){MAC_BYTES, node->mac};
    message->tunnel_overhead_bytes = use->tunnel_overhead;
    message->clears_pcp = use->faces_chip && device_has_filters(node->device);
    if (!list->entries.count)
        return message;
    message->gates = gates_message(source, list);
    limit_frames(source, port->interface, use, message->gates);
    port->longest_closure = gcl_longest_closure(list, 0);
    port->ptp_wait = gcl_longest_closure(list, gap_for_ptp(source->network, port->interface));
    port->longest_gap = list->longest_gap;
    for (uint32_t i = 1; i < list->class_count; i++)
        port->classes[i] = gate_times_of(message->gates, i, source->arena);
    return message;
}

static int compare_ports(const void *a, const void *b)
{
    return strcmp(((const struct node_port *)a)->name, ((const struct node_port *)b)->name);
}

bool port_messages_build(const struct node_source *source, Gatewright__Content *content,
                         struct node_ports *ports, struct error *error)
{
    const struct node *node = &source->network->nodes[source->node];
    uint32_t count = node->interface_count;
    struct interface_use *uses = ARENA_NEW(source->arena, struct interface_use, count);
    struct gcl_plan *lists = ARENA_NEW(source->arena, struct gcl_plan, count);
    for (size_t i = 0; i < source->visits.count; i++)
        add_visit(source, &source->visits.items[i], uses);
    bool built = build_lists(source, uses, lists, error);

    *ports = (struct node_ports){ARENA_NEW(source->arena, struct node_port, count), 0};
    for (uint32_t i = 0; built && i < count; i++)
        if (uses[i].used)
            ports->items[ports->count++] = (struct node_port){
                .interface = node->interfaces[i],
                .name = source->network->interfaces[node->interfaces[i]].name,
            };
    sort(ports->items, ports->count, sizeof *ports->items, compare_ports);
    content->n_ports = ports->count;
    content->ports = ARENA_NEW(source->arena, Gatewright__Port *, ports->count);
    for (uint32_t i = 0; i < ports->count; i++) {
        size_t place = place_of(node, ports->items[i].interface);
        content->ports[i] = port_message(source, &ports->items[i], &uses[place], &lists[place]);
    }
    for (uint32_t i = 0; i < count; i++) {
        free(uses[i].openings.items);
        free(lists[i].entries.items);
    }
    return built;
}

uint32_t node_port_index(const struct network *network, const struct node_ports *ports,
                         uint32_t interface)
{
    struct node_port wanted;
    wanted.name = network->interfaces[interface].name;
    const struct node_port *found =
        bsearch(&wanted, ports->items, ports->count, sizeof wanted, compare_ports);
    assert(found);
    return (uint32_t)(found - ports->items);
}
