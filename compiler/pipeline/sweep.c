#include "compiler/pipeline/sweep.h"

#include "compiler/pipeline/solve.h"

#include <math.h>

#include "compiler/model/utilisation.h"
#include "compiler/schedule/deadline.h"

enum {
    MOST_POINTS = 1001
};

static bool follows_gamma(const struct network *network, const struct stream *stream)
{
    bool wireless = network->nodes[stream->talker].type == NODE_WIRELESS_STATION;
    for (uint32_t i = 0; i < stream->listener_count; i++)
        wireless |= network->nodes[stream->listeners[i]].type == NODE_WIRELESS_STATION;
    return wireless && stream->gamma == UNSET_SHARE && stream->reliability == UNSET_SHARE;
}

static bool gamma_matters(const struct network *network)
{
    for (uint32_t i = 0; i < network->stream_count; i++)
        if (follows_gamma(network, &network->streams[i]))
            return true;
    return false;
}

static bool measure(const struct network *network, const struct scheduler_options *options,
                    struct sweep_point *point, struct error *error)
{
    struct solution *solution = solution_create(network);
    struct scheduler_report report;
    struct network planned = planned_network(network, options->method);
    bool done = solve(&planned, options, (struct previous){0}, solution, &report,
                      &(struct disturbances){0}, error);
    planned_network_clear(&planned);
    if (done) {
        struct schedule *schedule = schedule_from_solution(network, solution);
        probability_fill(network, solution, schedule);
        *point = (struct sweep_point){
            .admitted = schedule_admitted(schedule),
            .probability = probability_summarise(schedule),
            .utilisation = utilisation_of(network, schedule).mean,
            .cut_short =
                report.stopped == STOPPED_BY_TIME_LIMIT || report.stopped == STOPPED_BY_INTERRUPT,
        };
        schedule_free(schedule);
    }
    solution_free(solution);
    return done;
}

bool sweep_run(const struct network *network, const struct scheduler_options *options,
               struct sweep_range range, struct sweep *sweep, struct error *error)
{
    if (range.from > range.to)
        return fail(error, STATUS_BAD_INPUT, "--from is more than --to");
    if (!range.step || range.to - range.from > range.step * (MOST_POINTS - 1))
        return fail(error, STATUS_BAD_INPUT, "--step is too small: a sweep has at most %d points",
                    MOST_POINTS);
    bool matters = gamma_matters(network);
    if (!matters)
        warning("no stream crosses a radio with the network's gamma, so all points are the same");
    const struct deadline deadline = deadline_start(options);
    struct network varied = *network;
    struct sweep_point point;
    for (share gamma = range.from;; gamma = nanos_min(gamma + range.step, range.to)) {
        varied.gamma = gamma;
        if ((matters || gamma == range.from) && !measure(&varied, options, &point, error))
            return fail_within(error, "gamma %s", format_decimal(gamma, WHOLE_SHARE).text);
        point.gamma = gamma;
        PUSH(sweep->points, point);
        if (gamma == range.to || deadline_interrupted(&deadline))
            return true;
    }
}

void sweep_print(FILE *file, enum writer_format format, const struct network *network,
                 const struct sweep *sweep)
{
    struct writer *writer = writer_open(file, format);
    writer_text(writer, "network", network->name);
    writer_table(writer, "points");
    for (size_t i = 0; i < sweep->points.count; i++) {
        const struct sweep_point *point = &sweep->points.items[i];
        writer_object(writer, NULL);
        writer_decimal(writer, "gamma", point->gamma, WHOLE_SHARE);
        writer_integer(writer, "admitted", point->admitted);
        writer_integer(writer, "requested", network->stream_count);
        writer_fraction(writer, "success_probability", point->probability.mean);
        writer_fraction(writer, "worst", point->probability.worst);
        writer_integer(writer, "unknown", point->probability.unknown);
        writer_fraction(writer, "utilisation", point->utilisation);
        writer_bool(writer, "cut_short", point->cut_short);
        writer_end(writer);
    }
    writer_end(writer);
    writer_close(writer);
}

static void print_fraction(FILE *file, double fraction)
{
    if (!isnan(fraction))
        fprintf(file, "%.12g", fraction);
    fputc(',', file);
}

void sweep_print_csv(FILE *file, const struct network *network, const struct sweep *sweep)
{
    fputs("gamma,admitted,requested,success_probability,worst,unknown,utilisation,cut_short\n",
          file);
    for (size_t i = 0; i < sweep->points.count; i++) {
        const struct sweep_point *point = &sweep->points.items[i];
        fprintf(file, "%s,%u,%u,", format_decimal(point->gamma, WHOLE_SHARE).text, point->admitted,
                network->stream_count);
        print_fraction(file, point->probability.mean);
        print_fraction(file, point->probability.worst);
        fprintf(file, "%u,", point->probability.unknown);
        print_fraction(file, point->utilisation);
        fputs(point->cut_short ? "true\n" : "false\n", file);
    }
}
