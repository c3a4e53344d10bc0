#include "compiler/bundles/bundles.h"

#include <math.h>
#include <sodium.h>
#include <stdlib.h>

#include "compiler/bundles/stream_message.h"
#include "compiler/gcl/gcl.h"
#include "proto/base/text.h"

struct node_work {
    struct bytes bytes; /* first its content, then its whole file; none if it has no part */
    uint32_t format;
    struct gate_facts facts;
    char *fault;
};

struct bundle_build {
    const struct network *network;
    const struct solution *solution;
    const struct signing_key *key;
    const struct node_visits *visits;
    const struct schedule *schedule;
    const struct unicast_vlans *unicast_vlans;
    struct node_work *nodes;
    uint8_t identity[COMPILATION_ID_BYTES];
    Gatewright__Bundle header; /* without content */
};

static void note_gates(const struct network *network, const struct node_port *port,
                       const Gatewright__Gates *gates, struct gate_facts *facts)
{
    if (gates->n_entries > facts->longest_list)
        facts->longest_list = gates->n_entries;
    if (gates->class_count > facts->most_classes)
        facts->most_classes = gates->class_count;
    PUSH(facts->ports,
         (struct gated_port){port->interface, port->longest_gap,
                             gap_for_frame(network, port->interface, ETHERNET_FULL_FRAME),
                             port->longest_closure, port->ptp_wait});
}

static uint32_t count_ports_without_margin(const Gatewright__Content *content, struct arena *arena)
{
    bool *counted = ARENA_NEW(arena, bool, content->n_ports);
    uint32_t count = 0;
    for (size_t i = 0; i < content->n_streams; i++) {
        const Gatewright__Stream *stream = content->streams[i];
        for (size_t j = 0; j < stream->n_egress; j++) {
            uint32_t index = stream->egress[j]->port;
            const Gatewright__Port *port = content->ports[index];
            nanos margin = stream->egress[j]->gate_ns;
            for (size_t frame = 0; frame < stream->n_frame_sizes; frame++)
                margin -=
                    port_sending_time(port, link_frame_size(stream, stream->egress[j]->links[0],
                                                            stream->frame_sizes[frame]));
            if (margin < SOFTWARE_GATE_MARGIN && !port->gates->offload && !counted[index]) {
                counted[index] = true;
                count++;
            }
        }
    }
    return count;
}

static bool encode_content(const struct node_source *source, struct node_work *work,
                           struct error *error)
{
    struct gate_facts *facts = &work->facts;
    const struct network *network = source->network;
    Gatewright__Content content = GATEWRIGHT__CONTENT__INIT;
    content.network = message_text(network->name);
    content.node = message_text(network->nodes[source->node].name);
    content.guard_ns = network->guard;
    const struct device *device = network->nodes[source->node].device;
    Gatewright__Switch chip = GATEWRIGHT__SWITCH__INIT;
    chip.profile = message_text(device->profile);
    chip.control_class = device->control_class;
    content.switch_chip = device->classes_by_pcp ? &chip : NULL;
    struct node_ports ports;
    if (!port_messages_build(source, &content, &ports, error))
        return false;
    for (uint32_t i = 0; i < ports.count; i++)
        if (content.ports[i]->gates)
            note_gates(network, &ports.items[i], content.ports[i]->gates, facts);
    content.n_streams = source->visits.count;
    content.streams = ARENA_NEW(source->arena, Gatewright__Stream *, content.n_streams);
    for (size_t i = 0; i < content.n_streams; i++)
        content.streams[i] = stream_message_build(source, &ports, &source->visits.items[i]);
    facts->ports_without_margin += count_ports_without_margin(&content, source->arena);
    work->bytes = message_encode(&content.base);
    work->format = content_format(&content);
    return true;
}

static void build_node(void *context, uint32_t member, uint32_t node)
{
    (void)member;
    const struct bundle_build *build = context;
    struct node_work *work = &build->nodes[node];
    if (!build->visits[node].count || build->network->nodes[node].device->no_agent)
        return;
    struct arena messages = {0};
    const struct node_source source = {build->network,      build->solution,      node,
                                       build->visits[node], build->unicast_vlans, &messages};
    struct error error;
    if (!encode_content(&source, work, &error))
        work->fault = mem_text(error.message);
    arena_free(&messages);
}

/* NULL if all of the node's streams are promised in full. */
static uint32_t *promised_shares(const struct bundle_build *build, struct node_visits visits)
{
    uint32_t *shares = NEW(uint32_t, visits.count);
    bool partial = false;
    for (size_t i = 0; i < visits.count; i++) {
        double chance = build->schedule->streams[visits.items[i].stream].success_probability;
        shares[i] = isnan(chance) ? 0 : (uint32_t)(chance * WHOLE_PPM);
        partial |= shares[i] < WHOLE_PPM;
    }
    if (partial)
        return shares;
    free(shares);
    return NULL;
}

static void encode_file(void *context, uint32_t member, uint32_t node)
{
    (void)member;
    const struct bundle_build *build = context;
    struct bytes content = build->nodes[node].bytes;
    if (!content.data)
        return;
    Gatewright__Bundle header = build->header;
    header.success_ppm = promised_shares(build, build->visits[node]);
    header.n_success_ppm = header.success_ppm ? build->visits[node].count : 0;
    build->nodes[node].bytes =
        bundle_encode_around(&header, &content, build->nodes[node].format, build->key);
    free(header.success_ppm);
    free(content.data);
}

static void identify(struct bundle_build *build, struct schedule *schedule)
{
    crypto_generichash_state hash;
    crypto_generichash_init(&hash, NULL, 0, COMPILATION_ID_BYTES);
    for (uint32_t i = 0; i < build->network->node_count; i++)
        if (build->nodes[i].bytes.data)
            crypto_generichash_update(&hash, build->nodes[i].bytes.data,
                                      build->nodes[i].bytes.size);
    crypto_generichash_final(&hash, build->identity, COMPILATION_ID_BYTES);
    char *digits = ARENA_NEW(&schedule->arena, char, 2 * COMPILATION_ID_BYTES + 1);
    text_hex(digits, build->identity, COMPILATION_ID_BYTES);
    schedule->compilation = digits;

    gatewright__bundle__init(&build->header);
    build->header.compilation = (ProtobufCBinaryData){COMPILATION_ID_BYTES, build->identity};
    build->header.revision = (uint64_t)schedule->revision;
    build->header.cycle_ns = schedule->cycle;
    build->header.n_lost_link = schedule->lost_link[0] ? 2 : 0;
    build->header.lost_link = (char **)schedule->lost_link;
}

/* Frees what the part holds. */
static void merge_facts(struct gate_facts *all, struct gate_facts *part)
{
    if (part->longest_list > all->longest_list)
        all->longest_list = part->longest_list;
    if (part->most_classes > all->most_classes)
        all->most_classes = part->most_classes;
    all->ports_without_margin += part->ports_without_margin;
    for (size_t i = 0; i < part->ports.count; i++)
        PUSH(all->ports, part->ports.items[i]);
    free(part->ports.items);
}

bool bundles_build(const struct network *network, const struct solution *solution,
                   const struct signing_key *key, struct thread_pool *pool,
                   struct compilation *compilation, struct gate_facts *facts, struct error *error)
{
    if (sodium_init() < 0)
        return fail(error, STATUS_FAILED, "libsodium cannot start");
    struct arena arena = {0};
    struct bundle_build build = {
        .network = network,
        .solution = solution,
        .key = key,
        .visits = visits_by_node(network, compilation->schedule, &arena),
        .schedule = compilation->schedule,
        .nodes = ARENA_NEW(&arena, struct node_work, network->node_count),
    };
    build.unicast_vlans = unicast_vlans_assign(network, solution, build.visits, &arena, error);
    if (!build.unicast_vlans) {
        arena_free(&arena);
        return false;
    }
    thread_pool_run(pool, build_node, &build, network->node_count);
    identify(&build, compilation->schedule);
    thread_pool_run(pool, encode_file, &build, network->node_count);

    bool built = true;
    for (uint32_t i = 0; i < network->node_count; i++) {
        struct node_work *work = &build.nodes[i];
        if (work->bytes.data)
            compilation_add(compilation, network->nodes[i].name, work->bytes);
        if (work->fault)
            built = fail(error, STATUS_FAILED, "%s", work->fault);
        free(work->fault);
        merge_facts(facts, &work->facts);
    }
    compilation->has_bundles = true;
    arena_free(&arena);
    return built;
}
