/* Prints a network as JSON, so that the lab sees it as the compiler's own reader does. */
#include <stdlib.h>

#include "compiler/input/network_file.h"
#include "compiler/radio/probability.h"
#include "proto/base/text.h"
#include "proto/base/writer.h"

enum {
    QUANTILES = 2000
};

static void write_nodes(struct writer *writer, const struct network *network)
{
    writer_list(writer, "nodes");
    for (uint32_t i = 0; i < network->node_count; i++) {
        const struct node *node = &network->nodes[i];
        writer_object(writer, NULL);
        writer_text(writer, "name", node->name);
        writer_bool(writer, "forwards", node_forwards(node));
        writer_integer(writer, "cut_through", node->cut_through);
        writer_integer(writer, "queues", node->device->queues);
        writer_bool(writer, "offload", node->device->offload);
        writer_text(writer, "profile", node->device->profile);
        writer_bool(writer, "mobile",
                    node->type == NODE_WIRELESS_STATION || node->type == NODE_MOBILE_BRIDGE);
        writer_text(writer, "mac", node->has_mac ? format_mac(node->mac).text : NULL);
        writer_end(writer);
    }
    writer_end(writer);
}

static void write_interfaces(struct writer *writer, const struct network *network)
{
    writer_list(writer, "interfaces");
    for (uint32_t i = 0; i < network->interface_count; i++) {
        const struct interface *interface = &network->interfaces[i];
        writer_object(writer, NULL);
        writer_text(writer, "name", interface->name);
        writer_integer(writer, "node", interface->node);
        writer_bool(writer, "radio", interface->radio);
        writer_integer(writer, "rate_bps", (int64_t)interface->rate_bps);
        writer_end(writer);
    }
    writer_end(writer);
}

static void write_ports(struct writer *writer, const struct network *network)
{
    writer_list(writer, "ports");
    for (uint32_t i = 0; i < network->port_count; i++) {
        const struct port *port = &network->ports[i];
        writer_object(writer, NULL);
        writer_integer(writer, "source", port->interface);
        writer_integer(writer, "target", network->ports[port_reverse(i)].interface);
        writer_duration(writer, "delay_ns", port->propagation + port->min_processing);
        writer_end(writer);
    }
    writer_end(writer);
}

static void write_streams(struct writer *writer, const struct network *network)
{
    writer_list(writer, "streams");
    for (uint32_t i = 0; i < network->stream_count; i++) {
        const struct stream *stream = &network->streams[i];
        writer_object(writer, NULL);
        writer_text(writer, "name", stream->name);
        writer_text(writer, "dst_mac", format_mac(stream->dst_mac).text);
        writer_integer(writer, "vlan", stream->vlan);
        writer_integer(writer, "pcp", stream->pcp);
        writer_duration(writer, "period_ns", stream->period);
        writer_integer(writer, "dst_port", stream->match ? stream->match->dst_port : 0);
        writer_list(writer, "sizes");
        for (uint32_t j = 0; j < stream->frame_count; j++)
            writer_integer(writer, NULL, stream->sizes[j]);
        writer_end(writer);
        writer_end(writer);
    }
    writer_end(writer);
}

/* Words in pairs: a radio port's index and a frame size, where 0 is the profile's smallest. */
static bool write_delays(struct writer *writer, const struct network *network, char **words,
                         struct error *error)
{
    writer_list(writer, "delays");
    for (int64_t port, size; words[0] && words[1]; words += 2) {
        if (!parse_integer(words[0], 0, (int64_t)network->port_count - 1, &port, error) ||
            !parse_integer(words[1], 0, UINT16_MAX, &size, error))
            return false;
        const struct radio_profile *radio = network->ports[port].radio;
        if (!radio)
            return fail(error, STATUS_BAD_INPUT, "port %s is no radio", words[0]);
        uint32_t bytes = size ? (uint32_t)size : radio->points[0].size;
        writer_list(writer, NULL);
        for (int i = 0; i < QUANTILES; i++)
            writer_integer(writer, NULL,
                           radio_quantile(network, radio, bytes, (i + 0.5) / QUANTILES));
        writer_end(writer);
    }
    writer_end(writer);
    return true;
}

static bool describe(const struct network *network, char **words, struct error *error)
{
    struct writer *writer = writer_open(stdout, WRITER_JSON);
    writer_duration(writer, "guard_ns", network->guard);
    writer_bool(writer, "ethernet_framing", network->ethernet_framing);
    write_nodes(writer, network);
    write_interfaces(writer, network);
    write_ports(writer, network);
    write_streams(writer, network);
    if (!write_delays(writer, network, words, error))
        return false;
    writer_close(writer);
    return true;
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        fputs("Usage: lab-describe NETWORK [RADIO_PORT FRAME_SIZE]...\n", stderr);
        return STATUS_BAD_INPUT;
    }
    struct error error = {0};
    struct network *network = network_read(argv[1], &error);
    if (!network || !describe(network, argv + 2, &error)) {
        text_print(stderr, error.message);
        return (int)error.status;
    }
    network_free(network);
    return STATUS_YES;
}
