#include "agent/report/status_report.h"

#include <math.h>

#include "agent/report/common.h"

const char *direction_name(enum direction direction)
{
    return direction == INGRESS ? "ingress" : "egress";
}

const char *counter_name(enum counter counter)
{
    static const char *const names[] = {
        [COUNT_PASSED] = "passed",       [COUNT_OFF_TIME] = "off_time",
        [COUNT_SURPLUS] = "surplus",     [COUNT_OVERSIZE] = "oversize",
        [COUNT_MISROUTED] = "misrouted", [COUNT_ELIMINATED] = "eliminated",
    };
    return names[counter];
}

static void write_count(struct writer *writer, const char *key, bool known, uint64_t count)
{
    if (known)
        writer_integer(writer, key, (int64_t)count);
    else
        writer_null(writer, key);
}

static const char *note_on(const struct port_status *port)
{
    if (port->problem)
        return port->problem;
    if (port->finding == FOUND_IN_ORDER && port->start_unknown)
        return "set up as the bundle says; its driver does not tell whether the gates have started";
    if (port->finding != FOUND_IN_ORDER || port->readable)
        return finding_text(port->finding);
    return "set up as the bundle says, but this list or another is too long to read back";
}

static void write_port(struct writer *writer, const struct port_status *port)
{
    writer_object(writer, NULL);
    writer_text(writer, "interface", port->interface);
    writer_text(writer, "state", finding_name(port->finding));
    writer_integer(writer, "entries_wanted", (int64_t)port->entries_wanted);
    write_count(writer, "entries_running", port->readable, port->entries_running);
    write_count(writer, "sent", port->readable, port->counters.sent);
    write_count(writer, "dropped", port->readable, port->counters.dropped);
    writer_text(writer, "datapath", port->in_hardware ? "switchdev" : "filters");
    writer_text(writer, "front", port->front);
    writer_integer(writer, "stream_gates", port->stream_gates);
    writer_text(writer, "note", note_on(port));
    writer_end(writer);
}

static void write_stream(struct writer *writer, const struct stream_status *stream, nanos now)
{
    const struct stream_counters *counters = &stream->counted.counters;
    const struct stream_health *health = &stream->health;
    writer_object(writer, NULL);
    writer_text(writer, "name", stream->rule->stream->name);
    writer_text(writer, "interface", stream->interface);
    writer_text(writer, "direction", direction_name(stream->direction));
    writer_text(writer, "state", stream_state_name(health->state));
    for (enum counter counter = 0; counter < COUNTER_COUNT; counter++)
        writer_integer(writer, counter_name(counter), (int64_t)counters->frames[counter]);
    write_count(writer, "recent_frames", health->recent_is_known, health->recent_frames);
    write_count(writer, "recent_dropped", health->recent_is_known, health->recent_dropped);
    writer_duration_if(writer, "silent_for_ns", counters->last_seen,
                       nanos_max(now - counters->last_seen, 0));
    writer_end(writer);
}

/* Apart from the counters, so that both tables fit a terminal. */
static void write_finding(struct writer *writer, const struct stream_status *stream)
{
    writer_object(writer, NULL);
    writer_text(writer, "name", stream->rule->stream->name);
    writer_text(writer, "interface", stream->interface);
    writer_text(writer, "direction", direction_name(stream->direction));
    writer_text(writer, "from", stream->neighbour);
    writer_text(writer, "state", stream_state_name(stream->health.state));
    writer_fraction(writer, "promised",
                    stream->promised ? (double)stream->promised / WHOLE_PPM : NAN);
    writer_duration_if(writer, "missed_by_ns", stream->health.missed_by, stream->health.missed_by);
    writer_text(writer, "cause", stream->health.cause);
    writer_end(writer);
}

static void write_streams(struct writer *writer, const struct node_status *status)
{
    int64_t uncounted = 0;
    writer_table(writer, "streams");
    for (size_t i = 0; i < status->streams.count; i++)
        if (status->streams.items[i].counted.known)
            write_stream(writer, &status->streams.items[i], status->survey.moment.now);
        else
            uncounted++;
    writer_end(writer);
    writer_integer(writer, "streams_not_counted", uncounted);
    writer_table(writer, "stream_findings");
    for (size_t i = 0; i < status->streams.count; i++)
        if (status->streams.items[i].health.cause)
            write_finding(writer, &status->streams.items[i]);
    writer_end(writer);
}

void report_status(FILE *file, enum writer_format format, const struct node_status *status)
{
    struct writer *writer = writer_open(file, format);
    writer_bool(writer, "in_order", status->in_order);
    writer_bool(writer, "all_flowing", status->all_flowing);
    writer_text(writer, "refused", status->refusal);
    write_record(writer, &status->record);
    writer_bool(writer, "rolled_back_unconfirmed", status->record.active.reverted);
    writer_bool(writer, "daemon", status->has_daemon);
    writer_text(writer, "state_dir", status->store.folder);
    writer_duration(writer, "tai_offset_ns", status->tai_offset * SECOND);
    writer_table(writer, "ports");
    for (size_t i = 0; i < status->ports.count; i++)
        write_port(writer, &status->ports.items[i]);
    writer_end(writer);
    write_streams(writer, status);
    writer_close(writer);
}
