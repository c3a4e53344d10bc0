#include "tests/fuzz/compiler/network_promises.h"

#include <assert.h>

#include "compiler/input/limits.h"

static void require_sound_point(const struct radio_point *point)
{
    const struct histogram *histogram = point->histogram;
    assert(point->bounds.least >= 0 && point->bounds.least <= point->bounds.upper);
    assert(point->bounds.upper > 0 && point->bounds.upper <= LONGEST_DURATION);
    if (!histogram)
        return;
    uint64_t total = 0;
    for (size_t i = 0; i < histogram->bin_count; i++) {
        assert(histogram->edges[i] <= histogram->edges[i + 1]);
        total += histogram->weights[i];
    }
    assert(total == histogram->total && total >= 1 && total <= UINT64_C(1) << 53);
    assert(histogram->edges[histogram->bin_count] <= LONGEST_DURATION);
}

static void require_sound_port(const struct network *network, uint32_t index)
{
    const struct port *port = &network->ports[index];
    const struct interface *interface = &network->interfaces[port->interface];
    assert(port->from != port->to && network_port(network, port->from, port->to) == index);
    assert(interface->node == port->from && interface->rate_bps > 0);
    assert(interface_name_is_valid(interface->name) && interface->radio == !!port->radio);
    assert(port->radio ? port->radio->point_count > 0 : interface->port_count == 1);
    assert(port->min_processing <= port->processing);
    assert(network->tick % network->nodes[port->from].device->step == 0);
    for (size_t i = 0; port->radio && i < port->radio->point_count; i++) {
        assert(!i || port->radio->points[i - 1].size < port->radio->points[i].size);
        require_sound_point(&port->radio->points[i]);
    }
}

static void require_sound_stream(const struct network *network, const struct stream *stream)
{
    assert(stream->period % network->tick == 0 && network->cycle % stream->period == 0);
    assert(stream_instances(network, stream) <= MOST_INSTANCES);
    assert(stream->frame_count >= 1 && stream->frame_count <= MOST_FRAMES);
    assert(stream->talker < network->node_count && stream->listener_count > 0);
    for (uint32_t i = 0; i < stream->listener_count; i++)
        assert(stream->listeners[i] < network->node_count &&
               stream->listeners[i] != stream->talker);
    for (uint32_t i = 1; i < stream->path_length; i++)
        assert(network_port(network, stream->path[i - 1], stream->path[i]) != NONE);
}

void require_sound_network(const struct network *network)
{
    assert(network->cycle > 0 && network->cycle <= LONGEST_DURATION);
    for (uint32_t i = 0; i < network->port_count; i++)
        require_sound_port(network, i);
    for (uint32_t i = 0; i < network->stream_count; i++) {
        assert(names_find(&network->stream_names, network->streams[i].name) == i);
        require_sound_stream(network, &network->streams[i]);
    }
}

void fuzz_network_from(const struct file_source *source)
{
    struct error error;
    struct network *network = network_load(source, "network", &error);
    if (network)
        require_sound_network(network);
    network_free(network);
}
