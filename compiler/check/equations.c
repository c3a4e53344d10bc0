#include "compiler/check/equations.h"

/* The sums over the first i frames. */
struct sums {
    nanos sending, least, deviation;
    nanos last_arrival; /* where frames overlap on a radio */
};

static uint64_t rate_of(const struct passage *passage)
{
    return passage->network->interfaces[passage->port->interface].rate_bps;
}

static nanos latency_of(const struct passage *passage)
{
    return passage->port->propagation + passage->port->processing;
}

static nanos time_at_rate(const struct passage *passage, uint32_t size, uint64_t rate_bps)
{
    if (passage->network->ethernet_framing)
        size = ETHERNET_OVERHEAD + (size < ETHERNET_MIN_FRAME ? ETHERNET_MIN_FRAME : size);
    return sending_time(size, rate_bps);
}

nanos passage_sending(const struct passage *passage, uint32_t size)
{
    return passage->port->radio ? 0 : time_at_rate(passage, size, rate_of(passage));
}

static bool frames_overlap(const struct passage *passage)
{
    return passage->port->radio && passage->port->radio->capacity_bps;
}

static void add_frame(const struct passage *passage, struct sums *sums, uint32_t frame)
{
    uint32_t size = passage->stream->sizes[frame];
    if (frames_overlap(passage)) {
        const struct radio_profile *radio = passage->port->radio;
        struct delay_bounds bounds = radio_bounds(radio, size);
        sums->sending += time_at_rate(passage, size + radio->tunnel_overhead, radio->capacity_bps);
        sums->deviation = nanos_max(sums->deviation, bounds.upper - bounds.least);
        sums->last_arrival =
            nanos_max(sums->last_arrival,
                      sums->sending + nanos_min(bounds.least + passage->budget, bounds.upper));
    } else if (passage->port->radio) {
        struct delay_bounds bounds = radio_bounds(passage->port->radio, size);
        sums->least += bounds.least;
        sums->deviation += bounds.upper - bounds.least;
    } else {
        nanos sending = passage_sending(passage, size);
        sums->sending += sending;
        sums->least += sending + latency_of(passage);
    }
}

static bool books_only_sending(const struct passage *passage)
{
    return passage->port->radio ? frames_overlap(passage) : passage->network->wire_occupancy;
}

static nanos arrived(const struct passage *passage, const struct sums *sums)
{
    if (frames_overlap(passage))
        return sums->last_arrival;
    if (books_only_sending(passage))
        return sums->sending + latency_of(passage);
    return sums->least + nanos_min(passage->budget, sums->deviation);
}

static nanos occupied(const struct passage *passage, const struct sums *sums)
{
    return books_only_sending(passage) ? sums->sending : arrived(passage, sums);
}

struct passage_times passage_times(const struct passage *passage)
{
    struct sums sums = {0};
    for (uint32_t i = 0; i < passage->stream->frame_count; i++)
        add_frame(passage, &sums, i);
    return (struct passage_times){
        .window = nanos_round_up(occupied(passage, &sums), passage->network->tick),
        .arrival = arrived(passage, &sums),
        .deviation = sums.deviation,
    };
}

nanos passage_sent(const struct passage *passage)
{
    return passage->port->radio ? 0 : passage_times(passage).arrival - latency_of(passage);
}

/* 0 unless the node between the two forwards before the frame is whole. */
static nanos cut_through_time(const struct passage *before, const struct passage *after)
{
    bool alike = !before->port->radio && !after->port->radio && rate_of(before) == rate_of(after);
    uint32_t header = before->network->nodes[before->port->to].cut_through;
    return alike ? sending_time(header, rate_of(before)) : 0;
}

nanos passage_step(const struct passage *before, const struct passage *after)
{
    nanos step = 0;
    struct sums in = {0}, out = {0};
    for (uint32_t i = 0; i < before->stream->frame_count; i++) {
        add_frame(before, &in, i);
        step = nanos_max(step, arrived(before, &in) - occupied(after, &out));
        add_frame(after, &out, i);
    }
    if (before->network->wire_occupancy && cut_through_time(before, after))
        step = cut_through_time(before, after) + latency_of(before);
    return nanos_round_up(step, before->network->tick);
}

nanos passage_earliest(const struct passage *before, const struct passage *after)
{
    const struct port *port = before->port;
    nanos header = cut_through_time(before, after);
    nanos earliest = header ? header : UNBOUNDED;
    const struct stream *stream = before->stream;
    for (uint32_t i = 0; i < stream->frame_count + (stream->min_size != 0); i++) {
        uint32_t size = i < stream->frame_count ? stream->sizes[i] : stream->min_size;
        earliest =
            nanos_min(earliest, port->radio ? nanos_max(radio_bounds(port->radio, size).least, 0)
                                            : passage_sending(before, size));
    }
    return port->radio ? earliest : earliest + port->propagation + port->min_processing;
}

nanos passage_latest(const struct passage *before, const struct passage *after)
{
    const struct stream *stream = before->stream;
    nanos arrival = passage_times(before).arrival, header = cut_through_time(before, after);
    if (!header || !before->network->wire_occupancy)
        return arrival;
    return arrival - passage_sending(before, stream->sizes[stream->frame_count - 1]) + header;
}
