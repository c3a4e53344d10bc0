#include "compiler/gates/bundles.h"

#include <sodium.h>
#include <stdlib.h>

#include "compiler/gates/stream_message.h"
#include "compiler/model/gate_list.h"
#include "proto/base/text.h"

static void note_gates(const struct network *network, const struct node_port *port,
                       const Gatewright__Gates *gates, struct gate_facts *facts)
{
    if (gates->n_entries > facts->longest_list)
        facts->longest_list = gates->n_entries;
    if (gates->class_count > facts->most_classes)
        facts->most_classes = gates->class_count;
    struct starved_port gap = {port->interface, port->longest_gap,
                               gap_for_frame(network, port->interface, ETHERNET_FULL_FRAME)};
    if (gap.longest_gap < gap.needed_gap)
        PUSH(facts->starved, gap);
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
                margin -= port_sending_time(port, stream->frame_sizes[frame]);
            if (margin < SOFTWARE_GATE_MARGIN && !port->gates->offload && !counted[index]) {
                counted[index] = true;
                count++;
            }
        }
    }
    return count;
}

static bool encode_content(const struct node_source *source, struct bytes *encoded,
                           struct gate_facts *facts, struct error *error)
{
    const struct network *network = source->network;
    Gatewright__Content content = GATEWRIGHT__CONTENT__INIT;
    content.network = message_text(network->name);
    content.node = message_text(network->nodes[source->node].name);
    content.guard_ns = network->guard;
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
    *encoded = message_encode(&content.base);
    return true;
}

/* Turns the files, which so far hold only their content, into whole bundles. */
static void seal(struct compilation *compilation, const struct signing_key *key)
{
    struct schedule *schedule = compilation->schedule;
    crypto_generichash_state hash;
    crypto_generichash_init(&hash, NULL, 0, COMPILATION_ID_BYTES);
    for (size_t i = 0; i < compilation->files.count; i++) {
        const struct bytes *content = &compilation->files.items[i].bytes;
        crypto_generichash_update(&hash, content->data, content->size);
    }
    uint8_t identity[COMPILATION_ID_BYTES];
    crypto_generichash_final(&hash, identity, sizeof identity);
    char *digits = ARENA_NEW(&schedule->arena, char, 2 * sizeof identity + 1);
    text_hex(digits, identity, sizeof identity);
    schedule->compilation = digits;

    Gatewright__Bundle header = GATEWRIGHT__BUNDLE__INIT;
    header.compilation = (ProtobufCBinaryData){sizeof identity, identity};
    header.revision = (uint64_t)schedule->revision;
    header.cycle_ns = schedule->cycle;
    for (size_t i = 0; i < compilation->files.count; i++) {
        struct bytes *file = &compilation->files.items[i].bytes, content = *file;
        *file = bundle_encode_around(&header, &content, key);
        free(content.data);
    }
}

bool bundles_build(const struct network *network, const struct solution *solution,
                   const struct signing_key *key, struct compilation *compilation,
                   struct gate_facts *facts, struct error *error)
{
    if (sodium_init() < 0)
        return fail(error, STATUS_FAILED, "libsodium cannot start");
    struct arena index = {0};
    const struct node_visits *visits = visits_by_node(network, compilation->schedule, &index);
    bool built = true;
    for (uint32_t node = 0; built && node < network->node_count; node++) {
        if (!visits[node].count)
            continue;
        struct arena messages = {0};
        const struct node_source source = {network, solution, node, visits[node], &messages};
        struct bytes content;
        built = encode_content(&source, &content, facts, error);
        if (built)
            compilation_add(compilation, network->nodes[node].name, content);
        arena_free(&messages);
    }
    arena_free(&index);
    compilation->has_bundles = true;
    if (built)
        seal(compilation, key);
    return built;
}
