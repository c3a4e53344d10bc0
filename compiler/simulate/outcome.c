#include "compiler/simulate/outcome.h"

#include <math.h>

/* A stream that keeps its promise is reported as failing with a chance of e to the minus this: 2 in
 * 10^9. */
#define EVIDENCE_NEEDED 20.0

static double surprise(double measured, double expected)
{
    return measured > 0 ? measured * log(measured / expected) : 0;
}

/* By the Chernoff bound, which also holds for few instances and for chances near 1. */
static bool falls_short(const struct stream_outcome *outcome, double expected)
{
    if (!outcome->sent)
        return true;
    double measured = (double)outcome->on_time / (double)outcome->sent;
    if (isnan(expected) || measured >= expected)
        return false;
    if (expected >= 1)
        return true;
    double divergence = surprise(measured, expected) + surprise(1 - measured, 1 - expected);
    return divergence * (double)outcome->sent > EVIDENCE_NEEDED;
}

static void write_counts(struct writer *writer, const struct stream_outcome *outcome)
{
    writer_integer(writer, "sent", outcome->sent);
    writer_integer(writer, "on_time", outcome->on_time);
    writer_integer(writer, "late", outcome->late);
    writer_integer(writer, "dropped", outcome->dropped);
}

static void write_latency(struct writer *writer, const char *key, nanos latency, bool known)
{
    if (known)
        writer_duration(writer, key, latency);
    else
        writer_null(writer, key);
}

/* Returns whether it kept its promise. */
static bool write_stream(struct writer *writer, const struct stream *stream,
                         const struct scheduled_stream *entry, share loss,
                         const struct stream_outcome *outcome)
{
    double promised = entry && entry->admitted ? entry->success_probability : NAN;
    double crossings = entry ? (double)entry->hop_count * stream->frame_count : 0;
    bool kept = !falls_short(outcome, promised * pow(1 - (double)loss / WHOLE_SHARE, crossings));
    bool arrived = outcome->on_time || outcome->late;
    writer_object(writer, NULL);
    writer_text(writer, "name", stream->name);
    write_counts(writer, outcome);
    writer_fraction(writer, "measured",
                    outcome->sent ? (double)outcome->on_time / (double)outcome->sent : NAN);
    writer_fraction(writer, "promised", promised);
    writer_bool(writer, "kept", kept);
    write_latency(writer, "least_latency_ns", outcome->least_latency, arrived);
    write_latency(writer, "most_latency_ns", outcome->most_latency, arrived);
    write_latency(writer, "jitter_ns", outcome->most_latency - outcome->least_latency, arrived);
    writer_end(writer);
    return kept;
}

bool outcome_write(struct writer *writer, const struct network *network,
                   const struct schedule *schedule, const struct simulation_options *options,
                   const struct simulation *simulation)
{
    struct stream_outcome total = {0};
    int64_t broken = 0;
    writer_integer(writer, "cycles", options->cycles);
    writer_table(writer, "streams");
    for (uint32_t i = 0; i < network->stream_count; i++) {
        const struct stream_outcome *outcome = &simulation->streams[i];
        const struct scheduled_stream *entry = schedule_stream(schedule, network->streams[i].name);
        if (!outcome->sent && !(entry && entry->admitted))
            continue;
        broken += !write_stream(writer, &network->streams[i], entry, options->loss, outcome);
        total.sent += outcome->sent;
        total.on_time += outcome->on_time;
        total.late += outcome->late;
        total.dropped += outcome->dropped;
    }
    writer_end(writer);
    writer_object(writer, "instances");
    write_counts(writer, &total);
    writer_end(writer);
    writer_object(writer, "frames");
    writer_integer(writer, "forwarded", simulation->frames.forwarded);
    writer_integer(writer, "lost", simulation->frames.lost);
    writer_integer(writer, "policed", simulation->frames.policed);
    writer_integer(writer, "eliminated", simulation->frames.eliminated);
    writer_integer(writer, "outside_window", simulation->frames.outside_window);
    writer_end(writer);
    writer_integer(writer, "broken_promises", broken);
    return !broken && !simulation->frames.outside_window;
}
