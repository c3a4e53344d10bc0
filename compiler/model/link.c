#include "compiler/model/link.h"

struct crossing link_crossing(const struct network *network, const struct port *port, uint32_t size)
{
    const struct radio_profile *radio = port->radio;
    if (!radio)
        return (struct crossing){interface_sending_time(network, port->interface, size),
                                 port->propagation + port->processing, 0};
    struct delay_bounds bounds = radio_bounds(radio, size);
    nanos sending =
        radio->capacity_bps
            ? network_sending_time(network, size + radio->tunnel_overhead, radio->capacity_bps)
            : 0;
    return (struct crossing){sending, bounds.least, bounds.upper - bounds.least};
}

void burst_add(struct burst *burst, uint32_t size)
{
    struct crossing frame = link_crossing(burst->network, burst->port, size);
    if (link_is_serial(burst->network, burst->port)) {
        burst->least += frame.sending + frame.least;
        burst->deviation += frame.deviation;
        burst->cleared = burst->arrived = burst->least + nanos_min(burst->budget, burst->deviation);
        return;
    }
    burst->cleared = burst->least += frame.sending;
    burst->deviation = nanos_max(burst->deviation, frame.deviation);
    burst->arrived = nanos_max(burst->arrived, burst->cleared + frame.least +
                                                   nanos_min(burst->budget, frame.deviation));
}

struct burst burst_of(const struct network *network, const struct stream *stream, uint32_t port,
                      nanos budget)
{
    struct burst burst = {.network = network, .port = &network->ports[port], .budget = budget};
    for (uint32_t i = 0; i < stream->frame_count; i++)
        burst_add(&burst, stream->sizes[i]);
    return burst;
}

nanos link_header_time(const struct network *network, const struct port *in, const struct port *out)
{
    uint32_t bytes = network->nodes[in->to].cut_through;
    uint64_t rate = network->interfaces[in->interface].rate_bps;
    if (!bytes || in->radio || out->radio || rate != network->interfaces[out->interface].rate_bps)
        return 0;
    return sending_time(bytes, rate);
}
