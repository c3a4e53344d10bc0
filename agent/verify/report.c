#include "agent/verify/report.h"

static const char *const outcome_names[] = {"pass", "fail", "inconclusive"};
static const char *const offset_source_names[] = {"given", "assumed", "kernel", "card"};
static const char *const fault_names[] = {"early",      "late",      "gate shut",
                                          "duplicated", "oversized", "foreign"};

static void write_counts(struct writer *writer, const struct frame_counts *counts)
{
    writer_integer(writer, "missing", counts->missing);
    writer_integer(writer, "duplicated", counts->duplicated);
    writer_integer(writer, "early", counts->early);
    writer_integer(writer, "late", counts->late);
    writer_integer(writer, "oversized", counts->oversized);
}

static void write_causes(struct writer *writer, const struct causes *causes, bool for_machines)
{
    writer_list(writer, "causes");
    for (size_t i = 0; i < causes->list.count; i++) {
        const struct cause *cause = &causes->list.items[i];
        writer_object(writer, NULL);
        writer_text(writer, "cause", cause_name(cause->kind));
        writer_text(writer, "finding", cause->finding);
        writer_text(writer, "fix", cause_fix(cause->kind));
        /* The finding says these in words. */
        if (for_machines) {
            writer_text(writer, "mend", cause_fix(cause->kind)); /* the former name of "fix" */
            writer_text(writer, "stream", cause->stream);
            writer_duration_if(writer, "offset_ns", cause->offset, cause->offset);
            if (cause->drift_ppb)
                writer_decimal(writer, "drift_ppm", cause->drift_ppb, 1000);
            else
                writer_null(writer, "drift_ppm");
        }
        writer_end(writer);
    }
    writer_end(writer);
}

static void write_near_misses(struct writer *writer, const struct judge *judge,
                              const near_misses *found)
{
    writer_table(writer, "near_misses");
    for (size_t i = 0; i < found->count; i++) {
        const struct near_miss *miss = &found->items[i];
        const struct expected_flow *flow = &judge->expectation->flows.items[miss->flow];
        writer_object(writer, NULL);
        writer_text(writer, "stream", flow->name);
        writer_integer(writer, "frames", miss->frames);
        writer_text(writer, "field", field_name(miss->field));
        writer_text(writer, "expected", field_value(miss->field, &flow->identity.key).text);
        writer_text(writer, "seen", field_value(miss->field, miss->seen).text);
        writer_end(writer);
    }
    writer_end(writer);
}

static void write_streams(struct writer *writer, const struct judge *judge, bool for_machines)
{
    writer_table(writer, "streams");
    for (size_t i = 0; i < judge->expectation->flows.count; i++) {
        const struct expected_flow *flow = &judge->expectation->flows.items[i];
        const struct distribution *leading = tally_leading(&judge->tallies[i], flow);
        writer_object(writer, NULL);
        writer_text(writer, "name", flow->name);
        writer_integer(writer, "frames", judge->tallies[i].counts.frames);
        write_counts(writer, &judge->tallies[i].counts);
        writer_duration_if(writer, "jitter_ns", flow->stream && leading->count,
                           leading->most - leading->least);
        if (for_machines)
            writer_text(writer, "neighbour", flow->link ? flow->link->neighbour : NULL);
        writer_end(writer);
    }
    writer_end(writer);
}

/* With a length, the times are counted back from it. */
static void write_margin(struct writer *writer, const struct expected_flow *flow, const char *edge,
                         const struct distribution *times, nanos length)
{
    static const struct {
        const char *key;
        int thousandths;
    } points[] = {{"least_ns", 0}, {"median_ns", 500}, {"p999_ns", 1}};
    writer_object(writer, NULL);
    writer_text(writer, "stream", flow->name);
    writer_text(writer, "edge", edge);
    for (size_t i = 0; i < COUNT_OF(points); i++)
        writer_duration(writer, points[i].key,
                        length ? length - distribution_quantile(times, 1000 - points[i].thousandths)
                               : distribution_quantile(times, points[i].thousandths));
    writer_end(writer);
}

static void write_margins(struct writer *writer, const struct judge *judge)
{
    writer_table(writer, "margins");
    for (size_t i = 0; i < judge->expectation->flows.count; i++) {
        const struct expected_flow *flow = &judge->expectation->flows.items[i];
        const struct flow_tally *tally = &judge->tallies[i];
        if (!tally->after_open.count)
            continue;
        write_margin(writer, flow, "open", &tally->after_open, 0);
        if (flow->stream)
            write_margin(writer, flow, "close", &tally->after_open,
                         tally->occurrence.close - tally->occurrence.open);
        else
            write_margin(writer, flow, "close", &tally->before_close, 0);
    }
    writer_end(writer);
}

static void write_release_errors(struct writer *writer, const struct judge *judge)
{
    writer_table(writer, "release_errors");
    for (size_t i = 0; i < judge->expectation->flows.count; i++) {
        const struct expected_flow *flow = &judge->expectation->flows.items[i];
        const struct distribution *errors = tally_leading(&judge->tallies[i], flow);
        if (!flow->released || !errors->count)
            continue;
        writer_object(writer, NULL);
        writer_text(writer, "stream", flow->name);
        writer_duration(writer, "least_ns", errors->least);
        writer_duration(writer, "median_ns", distribution_quantile(errors, 500));
        writer_duration(writer, "p99_ns", distribution_quantile(errors, 990));
        writer_duration(writer, "p999_ns", distribution_quantile(errors, 999));
        writer_duration(writer, "most_ns", errors->most);
        writer_end(writer);
    }
    writer_end(writer);
}

static void write_findings(struct writer *writer, const struct judge *judge)
{
    writer_table(writer, "first_faults");
    for (size_t i = 0; i < judge->totals.finding_count; i++) {
        const struct frame_fault *finding = &judge->totals.findings[i];
        bool foreign = finding->fault == FAULT_FOREIGN;
        writer_object(writer, NULL);
        writer_integer(writer, "frame", finding->frame);
        writer_text(writer, "stream",
                    foreign ? NULL : judge->expectation->flows.items[finding->flow].name);
        writer_text(writer, "fault", fault_names[finding->fault]);
        writer_duration_if(writer, "by_ns", finding->miss, finding->miss);
        writer_decimal(writer, "tai", finding->time, SECOND);
        writer_end(writer);
    }
    writer_end(writer);
}

static void write_basis(struct writer *writer, const struct observation *observation)
{
    const struct expectation *expectation = observation->judge->expectation;
    writer_object(writer, "basis");
    writer_text(writer, "compilation",
                expectation->bundle ? bundle_compilation(expectation->bundle).text : NULL);
    writer_text(writer, "capture", observation->capture->name);
    writer_decimal(writer, "from_tai", observation->span.from, SECOND);
    writer_duration(writer, "duration_ns", observation->span.until - observation->span.from);
    writer_integer(writer, "dropped", observation->dropped);
    writer_integer(writer, "passed_over", observation->passed_over);
    writer_duration(writer, "tai_offset_ns", observation->tai_offset);
    writer_text(writer, "tai_offset_source", offset_source_names[observation->offset_source]);
    writer_duration(writer, "resolution_ns", observation->capture->resolution);
    writer_duration(writer, "guard_ns", expectation->guard);
    writer_duration(writer, "tolerance_ns", observation->tolerance);
    writer_end(writer);
}

void report_write(FILE *file, enum writer_format format, const struct observation *observation,
                  const struct verdict *verdict)
{
    const struct judge *judge = observation->judge;
    const struct expectation *expectation = judge->expectation;
    const struct frame_counts *counts = &judge->totals.flows;
    struct writer *writer = writer_open(file, format);
    if (format == WRITER_JSON)
        writer_integer(writer, "format", VERDICT_FORMAT);
    writer_text(writer, "verdict", outcome_names[verdict->outcome]);
    writer_text(writer, "node", expectation->bundle ? expectation->bundle->content->node : NULL);
    writer_text(writer, "port",
                expectation->port ? expectation->port->interface : observation->interface);
    writer_text(writer, "direction", expectation->ingress ? "ingress" : "egress");
    writer_integer(writer, "frames", observation->frames);
    writer_integer(writer, "violations", counts->early + counts->late);
    write_counts(writer, counts);
    writer_integer(writer, "best_effort", judge->totals.best_effort);
    writer_integer(writer, "foreign", judge->totals.foreign);
    sentences_write(writer, "doubts", &verdict->doubts);
    write_causes(writer, &verdict->causes, format == WRITER_JSON);
    write_near_misses(writer, judge, &verdict->near_misses);
    write_streams(writer, judge, format == WRITER_JSON);
    write_margins(writer, judge);
    write_release_errors(writer, judge);
    write_findings(writer, judge);
    write_basis(writer, observation);
    sentences_write(writer, "notes", &verdict->notes);
    writer_close(writer);
}
