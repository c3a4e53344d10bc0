#include "agent/verify/measure/measure.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "agent/verify/capture/recording.h"
#include "agent/verify/measure/bounds.h"
#include "agent/verify/measure/doubts.h"

enum {
    MEASUREMENT_FORMAT = 1,
    MOST_FLOWS_SHOWN = 20,   /* without a bundle */
    MOST_UNPAIRED_SHOWN = 5, /* of each capture */
};

struct measurement {
    const struct measure_request *request;
    struct bundle *bundle;
    struct capture *first, *second;
    nanos resolution;
    struct pairing pairing;
    measured_flows flows;
    /* The result: of the bundle's streams, all that the filter passes, or the largest flow. */
    struct measured_delays delays;
    int64_t lost;
    size_t backward_frames;
    sentences doubts;
};

static bool open_inputs(struct measurement *run, struct error *error)
{
    const struct measure_request *request = run->request;
    const char *inputs[] = {request->first, request->second, request->bundle};
    return (!request->histogram ||
            output_spares(request->histogram, inputs, COUNT_OF(inputs), error)) &&
           (!request->bundle || (run->bundle = bundle_read(request->bundle, error))) &&
           (run->first = capture_open_file(request->first, error)) &&
           (run->second = capture_open_file(request->second, error)) &&
           (!request->filter || (capture_filter(run->first, request->filter, error) &&
                                 capture_filter(run->second, request->filter, error)));
}

static bool is_wanted(const struct measure_request *request, const Gatewright__Stream *stream)
{
    if (request->stream && strcmp(request->stream, stream->name) != 0)
        return false;
    if (request->purpose == MEASURE_LATENCY)
        return stream->ingress && !stream->n_egress;
    return request->purpose != MEASURE_RADIO || stream_radio(stream);
}

static bool find_streams(struct measurement *run, struct error *error)
{
    const struct measure_request *request = run->request;
    const Gatewright__Content *content = run->bundle->content;
    static const char *const wanted[] = {"", " that crosses a radio", " that ends there"};
    for (size_t i = 0; i < content->n_streams; i++)
        if (is_wanted(request, content->streams[i]))
            flows_add_stream(&run->flows, &run->pairing, content->streams[i]);
    return run->flows.count ||
           fail(error, STATUS_BAD_INPUT, "%s: node %s has no stream%s%s%s", request->bundle,
                content->node, request->stream ? " " : "", request->stream ? request->stream : "",
                wanted[request->purpose]);
}

static bool gather(struct measurement *run, struct error *error)
{
    if (!pair_frames(run->first, run->second, run->request->second_offset, &run->pairing, error))
        return false;
    run->resolution = nanos_max(run->first->resolution, run->second->resolution);
    if (!run->bundle)
        run->flows = flows_by_header(&run->pairing);
    else if (!find_streams(run, error))
        return false;
    run->backward_frames = flows_drop_backward(&run->flows);
    const struct measure_request *request = run->request;
    struct capture_clocks facts = {run->resolution, request->second_offset,
                                   request->second_offset_given && !request->second_offset};
    for (size_t i = 0; i < run->flows.count && (!i || run->bundle || run->request->filter); i++) {
        const struct measured_flow *flow = &run->flows.items[i];
        for (size_t j = 0; j < flow->delays.values.count; j++)
            PUSH(run->delays.values, flow->delays.values.items[j]);
        run->lost += flow->lost;
        if (!run->doubts.count)
            doubt_clocks(&run->pairing, flow, facts, &run->doubts);
    }
    delays_sort(&run->delays);
    if (!run->bundle && run->delays.values.count)
        doubt_remnant(&run->pairing, run->delays.values.count, run->backward_frames, &run->doubts);
    return true;
}

static void write_flows(struct writer *writer, const struct measurement *run)
{
    writer_table(writer, "flows");
    for (size_t i = 0; i < run->flows.count && (run->bundle || i < MOST_FLOWS_SHOWN); i++) {
        writer_object(writer, NULL);
        writer_text(writer, "name", run->flows.items[i].name);
        delays_write(writer, &run->flows.items[i].delays);
        writer_integer(writer, "lost", run->flows.items[i].lost);
        writer_end(writer);
    }
    writer_end(writer);
}

static int64_t unpaired_frames(const struct pairing_side *side, size_t flow)
{
    return side->table.flows.items[flow].frames - side->counts[flow].paired;
}

/* The flows that have the most. */
static void write_unpaired(struct writer *writer, const struct pairing_side *side)
{
    bool *shown = NEW(bool, side->table.flows.count);
    for (size_t row = 0; row < MOST_UNPAIRED_SHOWN; row++) {
        size_t largest = 0;
        int64_t most = 0;
        for (size_t i = 0; i < side->table.flows.count; i++)
            if (!shown[i] && unpaired_frames(side, i) > most)
                most = unpaired_frames(side, largest = i);
        if (!most)
            break;
        shown[largest] = true;
        char *name = flow_key_describe(&side->table.flows.items[largest].key);
        writer_object(writer, NULL);
        writer_text(writer, "capture", side->capture->name);
        writer_text(writer, "name", name);
        writer_integer(writer, "frames", most);
        writer_end(writer);
        free(name);
    }
    free(shown);
}

/* Returns whether the stream kept its bounds. */
static bool write_latency(struct writer *writer, const struct measurement *run,
                          const struct measured_flow *flow)
{
    const struct measure_request *request = run->request;
    struct latency_check check =
        check_latency(run->bundle, flow, request->tai_offset, run->resolution);
    writer_object(writer, NULL);
    writer_text(writer, "stream", flow->name);
    writer_duration(writer, "latency_ns", check.latency);
    writer_duration_if(writer, "max_latency_ns", flow->stream->max_latency_ns,
                       flow->stream->max_latency_ns);
    writer_duration(writer, "transit_ns", check.transit);
    writer_duration_if(writer, "max_transit_ns", flow->stream->max_transit_ns,
                       flow->stream->max_transit_ns);
    writer_integer(writer, "over", check.over);
    writer_end(writer);
    return !check.over;
}

static void write_radio(struct writer *writer, const struct measurement *run,
                        const struct measured_flow *flow)
{
    const char *radio = stream_radio(flow->stream)->radio;
    struct radio_check check = check_radio(flow, run->resolution);
    writer_object(writer, NULL);
    writer_text(writer, "stream", flow->name);
    writer_text(writer, "radio", radio);
    writer_duration(writer, "compiled_least_ns", check.least);
    writer_duration(writer, "compiled_upper_ns", check.upper);
    writer_integer(writer, "faster", check.faster);
    writer_integer(writer, "slower", check.slower);
    writer_end(writer);
    if (check.faster || check.slower)
        warning("radio %s has left the bounds that it was compiled for, %s to %s: %" PRId64
                " of the %zu frames of stream %s are outside; compile again with a new --histogram",
                radio, format_duration(check.least).text, format_duration(check.upper).text,
                check.faster + check.slower, flow->pairs.count, flow->name);
}

static void write_notes(struct writer *writer, const struct measurement *run)
{
    const struct measure_request *request = run->request;
    const struct {
        bool applies;
        const char *text;
    } notes[] = {
        {!run->delays.values.count, "No frame that was asked for is in both captures."},
        {!run->bundle && !request->filter && run->flows.count > 1,
         "The result is that of the largest flow; --filter or a bundle chooses others."},
        {run->pairing.swapped,
         "The second file has the earlier stamps, so it is taken as the start."},
        {run->pairing.changed > 0, "Some frames were paired although their headers differ, as "
                                   "after a router, NAT or a tunnel."},
        {request->histogram && run->doubts.count, "No histogram was written."},
        {run->backward_frames > 0,
         "Flows that go the other way are left out; swap the files to measure them."},
        {run->pairing.look_alikes > 0, "Some frames look alike, and were paired by time. That is "
                                       "right only if their delay is shorter than their period."},
        {run->first->dropped || run->second->dropped,
         "A capture dropped frames itself, so those counted as lost may not be."},
        {run->first->cut_off || run->second->cut_off, "A file is cut off within a frame."},
        {request->purpose == MEASURE_LATENCY && !request->tai_offset_given,
         "A TAI offset of 37 s was assumed; --tai-offset sets another."},
    };
    writer_list(writer, "notes");
    for (size_t i = 0; i < COUNT_OF(notes); i++)
        if (notes[i].applies)
            writer_text(writer, NULL, notes[i].text);
    writer_end(writer);
}

static enum status write_report(const struct measurement *run)
{
    const struct measure_request *request = run->request;
    bool latency = request->purpose == MEASURE_LATENCY;
    bool good = run->delays.values.count && !run->doubts.count && !(latency && run->lost);
    struct writer *writer = writer_open(stdout, request->format);
    if (request->format == WRITER_JSON)
        writer_integer(writer, "format", MEASUREMENT_FORMAT);
    writer_text(writer, "from", run->pairing.from.capture->name);
    writer_text(writer, "to", run->pairing.to.capture->name);
    delays_write(writer, &run->delays);
    writer_integer(writer, "lost", run->lost);
    writer_duration(writer, "resolution_ns", run->resolution);
    int64_t paired = (int64_t)run->pairing.pairs.count;
    writer_integer(writer, "unpaired_from", run->pairing.from.table.frames - paired);
    writer_integer(writer, "unpaired_to", run->pairing.to.table.frames - paired);
    sentences_write(writer, "doubts", &run->doubts);
    write_flows(writer, run);
    writer_table(writer, "unpaired_flows");
    write_unpaired(writer, &run->pairing.from);
    write_unpaired(writer, &run->pairing.to);
    writer_end(writer);
    writer_table(writer, "end_to_end");
    for (size_t i = 0; latency && i < run->flows.count; i++)
        if (run->flows.items[i].pairs.count)
            good &= write_latency(writer, run, &run->flows.items[i]);
    writer_end(writer);
    writer_table(writer, "radios");
    for (size_t i = 0; request->purpose == MEASURE_RADIO && i < run->flows.count; i++)
        if (run->flows.items[i].pairs.count)
            write_radio(writer, run, &run->flows.items[i]);
    writer_end(writer);
    write_notes(writer, run);
    writer_close(writer);
    return good ? STATUS_YES : STATUS_NO;
}

static bool save_histogram(const struct measurement *run, struct error *error)
{
    const struct measure_request *request = run->request;
    if (!request->histogram || !run->delays.values.count)
        return true;
    /* A delay that no histogram can hold is bad input, whatever else is in doubt. */
    return delays_fit_histogram(&run->delays, run->resolution, error) &&
           (run->doubts.count || delays_save_histogram(&run->delays, request->bins, run->resolution,
                                                       request->histogram, error));
}

enum status measure(const struct measure_request *request, struct error *error)
{
    struct measurement run = {.request = request};
    bool done = open_inputs(&run, error) && gather(&run, error) && save_histogram(&run, error);
    enum status status = done ? write_report(&run) : error->status;
    free(run.delays.values.items);
    flows_free(&run.flows);
    pairing_free(&run.pairing);
    sentences_free(&run.doubts);
    capture_close(run.first);
    capture_close(run.second);
    bundle_free(run.bundle);
    return status;
}
