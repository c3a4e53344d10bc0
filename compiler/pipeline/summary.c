#include "compiler/pipeline/summary.h"

#include <stdlib.h>

#include "compiler/model/utilisation.h"
#include "compiler/output/compilation_writer.h"
#include "compiler/pipeline/warnings.h"
#include "compiler/radio/probability.h"

enum {
    REJECTIONS_IN_TEXT = 10,
    CLOSURES_IN_TEXT = 3,
};

struct priority_outcome {
    int32_t priority;
    bool admitted;
};

static int compare_verdicts(const void *a, const void *b)
{
    return COMPARE(((const struct priority_outcome *)b)->priority,
                   ((const struct priority_outcome *)a)->priority);
}

static void write_admission(struct writer *writer, const struct network *network,
                            const struct schedule *schedule)
{
    uint32_t count = network->stream_count;
    struct priority_outcome *verdicts = NEW(struct priority_outcome, count);
    for (uint32_t i = 0; i < count; i++)
        verdicts[i] =
            (struct priority_outcome){network->streams[i].priority, schedule->streams[i].admitted};
    sort(verdicts, count, sizeof *verdicts, compare_verdicts);
    writer_integer(writer, "admitted", schedule_admitted(schedule));
    writer_integer(writer, "requested", count);
    writer_table(writer, "by_priority");
    for (uint32_t first = 0, end = 0; first < count; first = end) {
        uint32_t admitted = 0;
        for (; end < count && verdicts[end].priority == verdicts[first].priority; end++)
            admitted += verdicts[end].admitted;
        writer_object(writer, NULL);
        writer_integer(writer, "priority", verdicts[first].priority);
        writer_integer(writer, "admitted", admitted);
        writer_integer(writer, "requested", end - first);
        writer_fraction(writer, "share", (double)admitted / (end - first));
        writer_end(writer);
    }
    writer_end(writer);
    free(verdicts);
}

static void write_method(struct writer *writer, const struct compile_request *request,
                         const struct compile_result *result)
{
    static const char *const stop_names[] = {"complete", "work done", "time limit", "interrupted"};
    const struct schedule *schedule = result->compilation.schedule;
    const struct scheduler_report *report = &result->report;
    writer_text(writer, "method", schedule->method);
    writer_text(writer, "stopped", stop_names[report->stopped]);
    writer_bool(writer, "optimal", schedule->optimal);
    writer_integer(writer, "bound", report->bound);
    if (request->scheduling.method == METHOD_SEARCH)
        return;
    uint32_t admitted = schedule_admitted(schedule);
    writer_object(writer, "solver");
    writer_text(writer, "result_from", report->solver_decided ? "solver" : "start solution");
    writer_integer(writer, "start_admitted", report->start_admitted);
    writer_integer(writer, "gap", report->bound > admitted ? report->bound - admitted : 0);
    writer_end(writer);
}

static void write_quality(struct writer *writer, const struct network *network,
                          const struct schedule *schedule)
{
    struct utilisation utilisation = utilisation_of(network, schedule);
    char *busiest = NULL;
    if (utilisation.busiest_port != NONE) {
        const struct port *port = &network->ports[utilisation.busiest_port];
        busiest =
            mem_format("%s -> %s", network->nodes[port->from].name, network->nodes[port->to].name);
    }
    writer_object(writer, "port_utilisation");
    writer_fraction(writer, "mean", utilisation.mean);
    writer_fraction(writer, "highest", utilisation.highest);
    writer_text(writer, "busiest_port", busiest);
    writer_end(writer);
    free(busiest);

    struct probability_summary probability = probability_summarise(schedule);
    writer_object(writer, "success_probability");
    writer_integer(writer, "radio_streams", probability.radio_streams);
    writer_fraction(writer, "mean", probability.mean);
    writer_fraction(writer, "worst", probability.worst);
    writer_text(writer, "worst_stream", probability.worst_stream);
    writer_end(writer);
}

static void write_bundles(struct writer *writer, const struct compile_request *request,
                          const struct compile_result *result)
{
    writer_object(writer, "bundles");
    writer_integer(writer, "count", (int64_t)result->compilation.files.count);
    writer_text(writer, "compilation", result->compilation.schedule->compilation);
    writer_integer(writer, "revision", request->revision);
    writer_bool(writer, "signed", request->key != NULL);
    writer_integer(writer, "most_gate_entries", (int64_t)result->gates.longest_list);
    writer_integer(writer, "most_queues", result->gates.most_classes);
    writer_end(writer);
}

static void write_rejections(struct writer *writer, const struct schedule *schedule, uint32_t most)
{
    uint32_t rejected = 0;
    writer_list(writer, "rejected");
    for (uint32_t i = 0; i < schedule->stream_count; i++) {
        const struct scheduled_stream *stream = &schedule->streams[i];
        if (stream->admitted || ++rejected > most)
            continue;
        writer_object(writer, NULL);
        writer_text(writer, "name", stream->name);
        writer_text(writer, "reason", stream->rejection.reason);
        writer_text(writer, "advice", stream->rejection.advice);
        writer_bool(writer, "proven", stream->rejection.proven);
        writer_end(writer);
    }
    if (rejected > most) {
        char *rest = mem_format("and %u more: see schedule.json", rejected - most);
        writer_text(writer, NULL, rest);
        free(rest);
    }
    writer_end(writer);
}

static void write_fallback_counts(struct writer *writer, const struct schedule *schedule)
{
    writer_table(writer, "fallbacks");
    for (uint32_t i = 0; i < schedule->fallback_count; i++) {
        const struct fallback_cost *cost = &schedule->fallbacks[i];
        writer_object(writer, NULL);
        writer_text(writer, "name", cost->name);
        writer_integer(writer, "kept", cost->kept);
        writer_integer(writer, "rerouted", cost->rerouted);
        writer_integer(writer, "moved", cost->moved_count);
        writer_integer(writer, "dropped", cost->dropped_count);
        writer_end(writer);
    }
    writer_end(writer);
}

static int compare_closures(const void *a, const void *b)
{
    const struct gated_port *left = a, *right = b;
    int order = COMPARE(right->longest_closure, left->longest_closure);
    return order ? order : COMPARE(left->interface, right->interface);
}

/* The longest first. */
static void write_closures(struct writer *writer, const struct network *network,
                           const struct gate_facts *gates, size_t most)
{
    struct gated_port *ports = mem_copy(gates->ports.items, gates->ports.count, sizeof *ports);
    sort(ports, gates->ports.count, sizeof *ports, compare_closures);
    writer_table(writer, "best_effort_closures");
    for (size_t i = 0; i < gates->ports.count && i < most; i++) {
        const struct interface *interface = &network->interfaces[ports[i].interface];
        writer_object(writer, NULL);
        writer_text(writer, "node", network->nodes[interface->node].name);
        writer_text(writer, "interface", interface->name);
        writer_duration_if(writer, "longest_closure_ns", ports[i].longest_closure != UNBOUNDED,
                           ports[i].longest_closure);
        writer_end(writer);
    }
    writer_end(writer);
    free(ports);
}

void summary_print(FILE *file, enum writer_format format, const struct network *network,
                   const struct compile_request *request, const struct compile_result *result)
{
    const struct schedule *schedule = result->compilation.schedule;
    struct writer *writer = writer_open(file, format);
    writer_text(writer, "network", network->name);
    writer_duration(writer, "cycle_ns", schedule->cycle);
    writer_decimal(writer, "gamma", schedule->gamma, WHOLE_SHARE);
    write_method(writer, request, result);
    write_bundles(writer, request, result);
    write_quality(writer, network, schedule);
    write_closures(writer, network, &result->gates,
                   format == WRITER_TEXT ? CLOSURES_IN_TEXT : SIZE_MAX);
    write_admission(writer, network, schedule);
    if (request->previous)
        disturbances_write(writer, "running", network, &result->disturbances);
    if (schedule->fallback_count && format == WRITER_JSON)
        fallback_costs_write(writer, schedule);
    else if (schedule->fallback_count)
        write_fallback_counts(writer, schedule);
    write_rejections(writer, schedule, format == WRITER_TEXT ? REJECTIONS_IN_TEXT : UINT32_MAX);
    warnings_write(writer, network, result);
    writer_close(writer);
}
