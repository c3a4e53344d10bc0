#include "compiler/diagnose/stream_trace.h"

#include <math.h>
#include <stdlib.h>

enum {
    DEVIATIONS = 4 /* by which a radio's losses must exceed the promised ones */
};

/* What is known of the stream once it has crossed a hop. */
struct hop_trace {
    uint32_t port;
    const struct hop_trace *feeder; /* NULL at the talker */
    bool faulty;                    /* here or before */
    uint32_t seen_at;               /* the last node that is known to have had it, or NONE */
};

struct tracer {
    struct diagnosis *diagnosis;
    const struct node_reports *reports;
    const struct stream *stream;
    double loss; /* the share that its radios may lose; NAN if unknown */
    struct followed_stream result;
};

static const char *node_name(const struct tracer *tracer, uint32_t node)
{
    return tracer->diagnosis->network->nodes[node].name;
}

static const struct port *port_of(const struct tracer *tracer, const struct hop_trace *hop)
{
    return &tracer->diagnosis->network->ports[hop->port];
}

static bool exceeds_promise(const struct tracer *tracer, int64_t lost, int64_t frames,
                            bool behind_radio)
{
    double loss = !behind_radio ? 0 : isnan(tracer->loss) ? 0.5 : tracer->loss;
    double expected = loss * (double)frames, excess = (double)lost - expected;
    return excess > (loss > 0 ? 2 : 0) && excess * excess > DEVIATIONS * DEVIATIONS * expected;
}

static bool crosses_radio(const struct tracer *tracer, const struct hop_trace *hop)
{
    while (hop && !port_of(tracer, hop)->radio)
        hop = hop->feeder;
    return hop;
}

/* Judges what captures counted there, and joins that with the node's own verdict. */
static struct stream_at_interface passage_at(const struct tracer *tracer,
                                             const struct hop_trace *hop, bool ingress)
{
    const struct network *network = tracer->diagnosis->network;
    uint32_t interface = network->ports[ingress ? port_reverse(hop->port) : hop->port].interface;
    const struct stream_at_interface *reported =
        node_reports_passage(tracer->reports, tracer->stream->name, interface, ingress);
    struct stream_at_interface passage = reported ? *reported : (struct stream_at_interface){0};
    int64_t due = passage.frames + passage.missing;
    enum passage_state captured = passage.frames ? PASSAGE_OK
                                  : due          ? PASSAGE_SILENT
                                                 : PASSAGE_UNKNOWN;
    if (exceeds_promise(tracer, passage.outside, due, ingress && port_of(tracer, hop)->radio))
        captured = PASSAGE_OUTSIDE_WINDOW;
    else if (passage.frames && exceeds_promise(tracer, passage.missing, due,
                                               crosses_radio(tracer, ingress ? hop : hop->feeder)))
        captured = PASSAGE_INCOMPLETE;
    passage.state = captured > passage.state ? captured : passage.state;
    /* Frames at another port have a finding of their own, and say nothing of these. */
    if (passage.state == PASSAGE_MISROUTED ||
        (passage.state == PASSAGE_SILENT && tracer->stream->timing == TIMING_SPORADIC))
        passage.state = PASSAGE_UNKNOWN;
    return passage;
}

static void blame(struct tracer *tracer, uint32_t port, uint32_t index)
{
    struct network_finding *finding = &tracer->diagnosis->findings.items[index];
    if (!finding->streams.count ||
        finding->streams.items[finding->streams.count - 1] != tracer->stream->name)
        PUSH(finding->streams, tracer->stream->name);
    if (tracer->result.finding == NONE) {
        tracer->result.port = port;
        tracer->result.finding = index;
    }
}

/* A finding about either end of a hop that would account for any fault on it; else NONE. */
static uint32_t known_fault(const struct tracer *tracer, uint32_t index)
{
    const struct diagnosis *diagnosis = tracer->diagnosis;
    uint32_t found = NONE;
    for (uint32_t side = 0; side < 2 && found == NONE; side++) {
        uint32_t port = index ^ side, node = diagnosis->network->ports[port].from;
        found = diagnosis_find(diagnosis, FINDING_OTHER_COMPILATION, node, NONE);
        if (found == NONE)
            found = diagnosis_find(diagnosis, FINDING_NO_BUNDLE, node, NONE);
        if (found == NONE)
            found = diagnosis_find(diagnosis, FINDING_PORT_FAULT, node, port);
    }
    return found;
}

static void report(struct tracer *tracer, enum finding_kind kind, const struct hop_trace *hop,
                   bool on_link, const char *what, const struct stream_at_interface *passage)
{
    const struct port *port = port_of(tracer, hop);
    uint32_t index = known_fault(tracer, hop->port);
    char miss[64] = "";
    if (passage->missed_by)
        snprintf(miss, sizeof miss, ", by %s too %s",
                 format_duration(llabs(passage->missed_by)).text,
                 passage->missed_by < 0 ? "early" : "late");
    if (index == NONE || kind == FINDING_TALKER_SILENT)
        index = diagnosis_add(
            tracer->diagnosis, kind, port->from, on_link ? hop->port : NONE, "%s %s%s%s%s.%s%s",
            what, node_name(tracer, port->from), on_link ? " to " : "",
            on_link ? node_name(tracer, port->to) : "", miss,
            passage->cause && passage->state == PASSAGE_OUTSIDE_WINDOW ? " " : "",
            passage->cause && passage->state == PASSAGE_OUTSIDE_WINDOW ? passage->cause : "");
    blame(tracer, hop->port, index);
}

static void report_loss(struct tracer *tracer, const struct hop_trace *hop,
                        const struct stream_at_interface *passage)
{
    uint32_t from = port_of(tracer, hop)->from;
    if (hop->seen_at == NONE) {
        while (hop->feeder)
            hop = hop->feeder;
        report(tracer, FINDING_TALKER_SILENT, hop, false,
               passage->state == PASSAGE_SILENT ? "No frames are seen from"
                                                : "Too few frames are seen from",
               passage);
        return;
    }
    char *what =
        hop->seen_at == from
            ? mem_text(passage->ingress ? "Frames go missing from"
                                        : "Frames reach this node but do not leave it:")
            : mem_format("Frames go missing somewhere after %s, where nothing counts them; at the "
                         "latest %s",
                         node_name(tracer, hop->seen_at), passage->ingress ? "from" : "in");
    report(tracer, FINDING_FRAMES_LOST, hop, passage->ingress, what, passage);
    free(what);
}

/* `hop` brought the frames, or is the first if they come from this node's own program. */
static void report_drops(struct tracer *tracer, const struct hop_trace *hop, bool on_link,
                         const struct stream_at_interface *passage)
{
    bool from_talker =
        !hop->feeder &&
        (!on_link ||
         tracer->diagnosis->network->nodes[port_of(tracer, hop)->from].device->no_agent);
    if (passage->state == PASSAGE_SURPLUS)
        report(tracer, FINDING_STRAY_FRAMES, hop, on_link,
               "More frames than their stream has come from", passage);
    else if (passage->state == PASSAGE_OVERSIZE)
        report(tracer, FINDING_OVERSIZE, hop, on_link, "Frames that are too large come from",
               passage);
    else if (on_link && port_of(tracer, hop)->radio)
        report(tracer, FINDING_RADIO_SLOW, hop, true, "Frames miss their budget on the radio from",
               passage);
    else
        report(tracer, from_talker ? FINDING_TALKER_OFF_TIME : FINDING_OFF_TIME, hop, on_link,
               "Frames come off their time from", passage);
}

/* Returns whether the stream's own frames get through. */
static bool judge_egress(struct tracer *tracer, struct hop_trace *hop,
                         struct stream_at_interface egress, struct stream_at_interface ingress)
{
    if (egress.state == PASSAGE_OUTSIDE_WINDOW) {
        report(tracer, FINDING_OFF_TIME, hop, true, "Frames leave outside their windows from",
               &egress);
    } else if (egress.state >= PASSAGE_OFF_TIME) {
        /* If all that should arrive still does, what is dropped is someone else's. */
        bool radio = hop->feeder && port_of(tracer, hop->feeder)->radio;
        if (egress.state == PASSAGE_OFF_TIME && ingress.state == PASSAGE_OK && !radio)
            egress.state = PASSAGE_SURPLUS;
        report_drops(tracer, hop->feeder ? hop->feeder : hop, hop->feeder, &egress);
    } else if (egress.state >= PASSAGE_INCOMPLETE) {
        report_loss(tracer, hop, &egress);
    } else if (egress.state == PASSAGE_OK) {
        hop->seen_at = port_of(tracer, hop)->from;
    }
    return egress.state <= PASSAGE_OK;
}

static bool judge_hop(struct tracer *tracer, struct hop_trace *hop)
{
    uint32_t first = hop->port < port_reverse(hop->port) ? hop->port : port_reverse(hop->port);
    uint32_t cut = diagnosis_find(tracer->diagnosis, FINDING_LINK_DOWN,
                                  tracer->diagnosis->network->ports[first].from, first);
    if (cut != NONE) {
        blame(tracer, hop->port, cut);
        return false;
    }
    struct stream_at_interface ingress = passage_at(tracer, hop, true);
    if (!judge_egress(tracer, hop, passage_at(tracer, hop, false), ingress))
        return false;
    if (ingress.state >= PASSAGE_OUTSIDE_WINDOW)
        report_drops(tracer, hop, true, &ingress);
    else if (ingress.state >= PASSAGE_INCOMPLETE)
        report_loss(tracer, hop, &ingress);
    else if (ingress.state == PASSAGE_OK)
        hop->seen_at = port_of(tracer, hop)->to;
    return ingress.state <= PASSAGE_OK;
}

/* One whole route. Each hop comes after the one that feeds it. */
static enum stream_verdict trace_route(struct tracer *tracer, const struct scheduled_hop *hops,
                                       uint32_t count)
{
    struct hop_trace *traces = NEW(struct hop_trace, count);
    enum stream_verdict verdict = VERDICT_OK;
    for (uint32_t i = 0; i < count; i++) {
        struct hop_trace *hop = &traces[i];
        hop->port = scheduled_port(tracer->diagnosis->network, &hops[i]);
        const struct port *port = port_of(tracer, hop);
        for (uint32_t j = 0; j < i; j++)
            if (port_of(tracer, &traces[j])->to == port->from)
                hop->feeder = &traces[j];
        hop->seen_at = hop->feeder ? hop->feeder->seen_at : NONE;
        hop->faulty = (hop->feeder && hop->feeder->faulty) || !judge_hop(tracer, hop);
        if (hop->faulty)
            verdict = VERDICT_FAULTY;
        else if (verdict == VERDICT_OK && hop->seen_at != port->to &&
                 stream_has_listener(tracer->stream, port->to))
            verdict = VERDICT_UNCONFIRMED;
    }
    free(traces);
    return verdict;
}

void stream_trace(struct diagnosis *diagnosis, const struct node_reports *reports,
                  const struct stream *stream, const struct scheduled_stream *entry)
{
    /* Each member of a redundant stream may lose more than the whole does. */
    struct tracer tracer = {diagnosis,
                            reports,
                            stream,
                            entry->member_count ? NAN : 1 - entry->success_probability,
                            {stream->name, VERDICT_OK, NONE, NONE}};
    enum stream_verdict best = VERDICT_FAULTY, worst = VERDICT_OK;
    for (uint32_t i = 0; i < scheduled_member_count(entry); i++) {
        struct scheduled_member member = scheduled_member_at(entry, i);
        enum stream_verdict verdict = trace_route(&tracer, member.hops, member.hop_count);
        best = verdict < best ? verdict : best;
        worst = verdict > worst ? verdict : worst;
    }
    tracer.result.verdict =
        worst == VERDICT_FAULTY && best != VERDICT_FAULTY ? VERDICT_DEGRADED : worst;
    if (best == VERDICT_FAULTY &&
        diagnosis->findings.items[tracer.result.finding].kind == FINDING_TALKER_SILENT)
        tracer.result.verdict = VERDICT_SILENT;
    PUSH(diagnosis->streams, tracer.result);
}
