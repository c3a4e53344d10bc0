#include "agent/verify/learn/learn.h"

#include <inttypes.h>
#include <stdlib.h>

#include "agent/verify/capture/recording.h"
#include "agent/verify/expect/identity.h"
#include "agent/verify/expect/taprio_schedule.h"

enum {
    LEARNED_FORMAT = 1,
    MOST_SPORADIC_SHOWN = 100,
};

struct learning {
    struct capture_survey *survey;
    nanos tai_offset;
};

static bool take_frame(void *context, struct frame *frame, struct error *error)
{
    (void)error;
    const struct learning *learning = context;
    survey_add(learning->survey, frame, frame->stamp + learning->tai_offset);
    return true;
}

static void write_identity(struct writer *writer, const struct learned_flow *flow,
                           bool for_machines)
{
    const struct flow_key *key = &flow->key;
    writer_text(writer, "name", learned_name(key).text);
    writer_text(writer, "src_mac", format_mac(key->src_mac).text);
    writer_text(writer, "dst_mac", format_mac(key->dst_mac).text);
    writer_integer(writer, "vlan", tag_vlan(key->tag));
    writer_integer(writer, "pcp", tag_pcp(key->tag));
    writer_text(writer, "ethertype", field_value(FIELD_ETHERTYPE, key).text);
    if (for_machines) {
        writer_text(writer, "src_ip", key->ip_bytes ? field_value(FIELD_SRC_IP, key).text : NULL);
        writer_text(writer, "dst_ip", key->ip_bytes ? field_value(FIELD_DST_IP, key).text : NULL);
        writer_integer(writer, "protocol", key->protocol);
        writer_integer(writer, "src_port", key->src_port);
    }
    writer_integer(writer, "dst_port", key->dst_port);
    writer_integer(writer, "seen", flow->frames);
    writer_integer(writer, "size", flow->size);
    writer_integer(writer, "min_size", flow->min_size);
}

static void write_cycle(struct writer *writer, const struct learned_flow *flow, bool for_machines)
{
    writer_text(writer, "period", nominal_format(flow->nominal).text);
    writer_integer(writer, "frames", flow->frames_per_period);
    writer_duration(writer, "phase_ns", flow->phase);
    writer_duration(writer, "jitter_ns", flow->jitter);
    writer_decimal(writer, "drift_ppm", nearest_whole(flow->clock_error * 1e7), 10);
    if (!for_machines)
        return;
    writer_duration(writer, "period_ns", flow->nominal.period);
    writer_bool(writer, "keeps_phase", flow->keeps_phase);
    writer_integer(writer, "missing_periods", flow->missing_periods);
    writer_list(writer, "sizes");
    for (size_t i = 0; i < flow->size_count; i++)
        writer_integer(writer, NULL, flow->sizes[i]);
    writer_end(writer);
}

/* Returns how many flows there are of the kind. */
static size_t write_flows(struct writer *writer, const struct learned_flows *flows, bool cyclic,
                          bool for_machines)
{
    size_t count = 0;
    writer_table(writer, cyclic ? "streams" : "sporadic");
    for (size_t i = 0; i < flows->list.count; i++) {
        const struct learned_flow *flow = &flows->list.items[i];
        if (flow->cyclic != cyclic || (++count > MOST_SPORADIC_SHOWN && !cyclic))
            continue;
        writer_object(writer, NULL);
        write_identity(writer, flow, for_machines);
        if (cyclic)
            write_cycle(writer, flow, for_machines);
        else
            writer_duration_if(writer, "least_gap_ns", flow->frames > 1, flow->least_gap);
        /* No capture makes it certain. */
        writer_fraction(writer, "confidence", (double)(int)(flow->confidence * 999) / 1000);
        writer_end(writer);
    }
    writer_end(writer);
    return count;
}

static void note_capture(const struct learn_request *request, const struct capture *capture,
                         const struct learned_flows *flows, sentences *notes)
{
    if (!request->tai_offset_given && !capture->live)
        sentences_add(
            notes, "For the phases a TAI offset of 37 s was assumed; --tai-offset sets another.");
    if (capture->dropped)
        sentences_add(notes, "The capture itself dropped %" PRId64 " frames.", capture->dropped);
    if (capture->cut_off)
        sentences_add(notes, "The file is cut off within a frame.");
    if (flows->cut_short)
        sentences_add(notes,
                      "The snap length hides the headers of %" PRId64
                      " frames. Capture at least 96 bytes of each.",
                      flows->cut_short);
    if (flows->forgotten_frames)
        sentences_add(notes,
                      "There were too many flows, so the rarest were forgotten, with %" PRId64
                      " frames. Narrow the capture with --filter.",
                      flows->forgotten_frames);
}

static enum status report(const struct learn_request *request, const struct capture *capture,
                          const struct learned_flows *flows, sentences *notes)
{
    bool json = request->format == WRITER_JSON;
    struct writer *writer = writer_open(stdout, request->format);
    if (json)
        writer_integer(writer, "format", LEARNED_FORMAT);
    writer_text(writer, "capture", capture->name);
    writer_integer(writer, "frames", flows->frames);
    writer_duration(writer, "duration_ns", flows->until - flows->from);
    size_t cyclic = write_flows(writer, flows, true, json),
           others = write_flows(writer, flows, false, json);
    if (!cyclic)
        sentences_add(notes, "No flow is cyclic, or none was seen for five periods.");
    if (others > MOST_SPORADIC_SHOWN)
        sentences_add(notes, "Of %zu sporadic flows only the largest are shown.", others);
    note_capture(request, capture, flows, notes);
    sentences_write(writer, "notes", notes);
    writer_close(writer);
    return cyclic ? STATUS_YES : STATUS_NO;
}

static enum status learn_from(const struct learn_request *request, struct capture *capture,
                              struct error *error)
{
    struct learning learning = {survey_create(), request->tai_offset};
    if (!request->tai_offset_given)
        learning.tai_offset = capture->live ? running_tai_offset() : LEAP_SECONDS;
    if (capture->live && request->duration)
        capture_end_at(capture, capture_now(capture) + request->duration);
    enum capture_event event = CAPTURE_GOES_ON;
    while (event == CAPTURE_GOES_ON)
        event = capture_read(capture, take_frame, &learning, error);
    struct learned_flows flows = survey_finish(learning.survey, capture->resolution);
    sentences notes = {0};
    bool done = event == CAPTURE_END &&
                (!request->output ||
                 learned_table_write(request->output, &flows, &request->table, &notes, error));
    enum status status = done ? report(request, capture, &flows, &notes) : error->status;
    sentences_free(&notes);
    free(flows.list.items);
    return status;
}

enum status learn(const struct learn_request *request, struct error *error)
{
    if (request->output && !output_spares(request->output, &request->pcap, 1, error))
        return error->status;
    struct capture *capture =
        request->pcap ? capture_open_file(request->pcap, error)
                      : capture_open_live(request->port, DIRECTION_UNKNOWN, STAMPS_HOST, error);
    bool ready = capture && (!request->filter || capture_filter(capture, request->filter, error));
    enum status status = ready ? learn_from(request, capture, error) : error->status;
    capture_close(capture);
    return status;
}
