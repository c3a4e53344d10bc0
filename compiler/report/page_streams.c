#include "compiler/report/page_streams.h"

#include <math.h>
#include <stdlib.h>

#include "compiler/model/link.h"
#include "compiler/radio/probability.h"

enum {
    CURVE_STEPS = 50
};

/* The measured delays of one frame size on one radio. */
struct curve {
    const struct radio_profile *radio;
    uint32_t size;
};

struct page {
    struct writer *writer;
    const struct network *network;
    VECTOR(struct curve) curves;
};

static size_t curve_index(struct page *page, const struct radio_profile *radio, uint32_t size)
{
    for (size_t i = 0; i < page->curves.count; i++)
        if (page->curves.items[i].radio == radio && page->curves.items[i].size == size)
            return i;
    PUSH(page->curves, (struct curve){radio, size});
    return page->curves.count - 1;
}

static void write_curve(const struct page *page, struct curve curve)
{
    nanos upper = radio_bounds(curve.radio, curve.size).upper;
    writer_list(page->writer, NULL);
    for (int step = 0; step <= CURVE_STEPS; step++) {
        double fraction = (double)step / CURVE_STEPS;
        nanos delay = radio_quantile(page->network, curve.radio, curve.size, fraction);
        writer_duration(page->writer, NULL, nanos_min(delay, upper));
    }
    writer_end(page->writer);
}

static bool is_measured(const struct radio_profile *radio)
{
    for (size_t i = 0; i < radio->point_count; i++)
        if (!radio->points[i].histogram)
            return false;
    return true;
}

static void write_radio(struct page *page, const struct stream *stream, uint32_t port, nanos budget)
{
    const struct radio_profile *radio = page->network->ports[port].radio;
    struct crossing first =
        link_crossing(page->network, &page->network->ports[port], stream->sizes[0]);
    writer_object(page->writer, "radio");
    writer_duration(page->writer, "first_ns", first.sending + first.least);
    writer_duration(page->writer, "least_ns", burst_of(page->network, stream, port, 0).arrived);
    writer_duration(page->writer, "upper_ns",
                    burst_of(page->network, stream, port, UNBOUNDED).arrived);
    writer_duration(page->writer, "budget_ns", budget);
    if (stream->frame_count == 1 && is_measured(radio))
        writer_integer(page->writer, "curve", (int64_t)curve_index(page, radio, stream->sizes[0]));
    writer_end(page->writer);
}

/* Whether each start is `step` after the one that lies `distance` earlier in `earlier`. */
static bool follows(const struct scheduled_hop *hop, const struct scheduled_hop *earlier,
                    uint32_t distance, nanos step)
{
    for (uint32_t r = distance; r < hop->start_count; r++)
        if (hop->starts[r] - earlier->starts[r - distance] != step)
            return false;
    return true;
}

/* One offset from the first hop, or else the starts until they repeat. */
static void write_starts(struct writer *writer, const struct stream *stream,
                         const struct scheduled_hop *first, const struct scheduled_hop *hop)
{
    nanos offset = hop->starts[0] - first->starts[0];
    if (hop != first && follows(hop, first, 0, offset)) {
        writer_duration(writer, NULL, offset);
        return;
    }
    bool periodic = !stream->period_divisor && follows(hop, hop, 1, stream->period);
    writer_list(writer, NULL);
    for (uint32_t r = 0; r < (periodic ? 1 : hop->start_count); r++)
        writer_duration(writer, NULL, hop->starts[r]);
    writer_end(writer);
}

/* Hops are the bulk of the page, so each is a list without keys. Class 0 means "not stated". */
static void write_hop(struct page *page, const struct stream *stream,
                      const struct scheduled_hop *first, const struct scheduled_hop *hop)
{
    struct writer *writer = page->writer;
    uint32_t index = scheduled_port(page->network, hop);
    const struct port *port = &page->network->ports[index];
    writer_list(writer, NULL);
    writer_integer(writer, NULL, index);
    writer_integer(writer, NULL, hop->traffic_class);
    writer_duration(writer, NULL, hop->window);
    writer_duration(writer, NULL,
                    burst_of(page->network, stream, index, port->radio ? hop->budget : 0).arrived +
                        hop->overrun);
    write_starts(writer, stream, first, hop);
    if (port->radio || hop->early || stream_members(stream) > 1) {
        writer_object(writer, NULL);
        writer_duration(writer, "early_ns", hop->early);
        writer_integer(writer, "members", stream_members(stream) > 1 ? hop->members : 1);
        if (port->radio)
            write_radio(page, stream, index, hop->budget);
        writer_end(writer);
    }
    writer_end(writer);
}

static void write_numbers(struct writer *writer, const char *key, const uint32_t *numbers,
                          uint32_t count)
{
    writer_list(writer, key);
    for (uint32_t i = 0; i < count; i++)
        writer_integer(writer, NULL, numbers[i]);
    writer_end(writer);
}

static void write_request(struct writer *writer, const struct stream *stream)
{
    writer_text(writer, "name", stream->name);
    writer_integer(writer, "talker", stream->talker);
    write_numbers(writer, "listeners", stream->listeners, stream->listener_count);
    write_numbers(writer, "sizes", stream->sizes, stream->frame_count / window_instances(stream));
    writer_duration(writer, "period_ns", stream->period);
    writer_integer(writer, "priority", stream->priority);
    writer_duration_if(writer, "max_latency_ns", stream->max_latency != UNBOUNDED,
                       stream->max_latency);
    writer_duration_if(writer, "max_transit_ns", stream->max_transit != UNBOUNDED,
                       stream->max_transit);
    writer_duration_if(writer, "max_jitter_ns", stream->max_jitter != UNBOUNDED,
                       stream->max_jitter);
    writer_text(writer, "dst_mac", format_mac(stream->dst_mac).text);
    writer_integer(writer, "vlan", stream->vlan);
}

/* Only what a stream has, since most have none of these. */
static void write_options(struct writer *writer, const struct network *network,
                          const struct stream *stream)
{
    if (stream->period_divisor)
        writer_integer(writer, "instances", stream_instances(network, stream));
    if (stream->min_size)
        writer_integer(writer, "min_size", stream->min_size);
    if (stream->timing != TIMING_SCHEDULED)
        writer_text(writer, "timing", stream->timing == TIMING_FREE ? "free" : "sporadic");
    if (stream_members(stream) > 1)
        writer_integer(writer, "redundancy", stream_members(stream));
    if (stream->loop)
        writer_integer(writer, "loop", stream->loop);
    if (!stream->after_count)
        return;
    writer_duration(writer, "compute_ns", stream->compute);
    writer_list(writer, "after");
    for (uint32_t i = 0; i < stream->after_count; i++)
        writer_text(writer, NULL, network->streams[stream->after[i]].name);
    writer_end(writer);
}

static void write_stream(struct page *page, const struct stream *stream,
                         const struct scheduled_stream *scheduled)
{
    struct writer *writer = page->writer;
    writer_object(writer, NULL);
    write_request(writer, stream);
    write_options(writer, page->network, stream);
    writer_integer(writer, "pcp", scheduled->has_pcp ? scheduled->pcp : stream->pcp);
    writer_bool(writer, "admitted", scheduled->admitted);
    writer_fraction(writer, "success_probability",
                    scheduled->admitted ? scheduled->success_probability : NAN);
    writer_list(writer, "hops");
    for (uint32_t i = 0; i < scheduled->distinct_count; i++)
        write_hop(page, stream, scheduled->distinct_hops, &scheduled->distinct_hops[i]);
    writer_end(writer);
    writer_end(writer);
}

void page_streams_write(struct writer *writer, const struct network *network,
                        const struct schedule *schedule)
{
    struct page page = {.writer = writer, .network = network};
    writer_list(writer, "streams");
    for (uint32_t i = 0; i < network->stream_count; i++)
        write_stream(&page, &network->streams[i],
                     schedule_stream(schedule, network->streams[i].name));
    writer_end(writer);
    writer_list(writer, "curves");
    for (size_t i = 0; i < page.curves.count; i++)
        write_curve(&page, page.curves.items[i]);
    writer_end(writer);
    free(page.curves.items);
}
