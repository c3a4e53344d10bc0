#include "compiler/schedule/incremental.h"

#include <stdlib.h>
#include <string.h>

#include "compiler/schedule/deadline.h"
#include "compiler/schedule/incremental/running.h"
#include "compiler/schedule/search.h"

/* Search gets little for a fallback, since moving a running stream is the quicker way to room. */
#define FALLBACK_WORK_PER_STREAM UINT64_C(50000)

/* The streams that have no place, of those that were running or of the others; by priority. */
static index_list list_unplaced(const struct running *running, bool were_running)
{
    index_list streams = {0};
    for (uint32_t i = 0; i < running->network->stream_count; i++)
        if (!running->solution->placements[i].route && running->streams[i].running == were_running)
            PUSH(streams, i);
    network_sort_by_priority(running->network, &streams);
    return streams;
}

static void place_upset_streams(struct running *running)
{
    index_list streams = list_unplaced(running, true);
    const struct search_request request = {
        .streams = streams.items,
        .stream_count = (uint32_t)streams.count,
        .table = running->table,
        .work = running->fallback ? FALLBACK_WORK_PER_STREAM * streams.count : 0};
    if (streams.count)
        search_solve(running->network, running->options, &request, running->solution,
                     &(struct scheduler_report){0});
    free(streams.items);
}

static void make_room_for(struct running *running, bool were_running)
{
    index_list streams = list_unplaced(running, were_running);
    if (streams.count) {
        reservations_free(running->table);
        running->table = reservations_from_solution(running->network, running->solution);
        running_reschedule(running, &streams);
    }
    free(streams.items);
}

/* Gives the next stage one of so many equal parts of the time that is left. */
static void allot_time(struct scheduler_options *options, const struct deadline *deadline,
                       nanos parts)
{
    if (options->time_limit)
        options->time_limit = nanos_max((deadline->at - clock_now(CLOCK_MONOTONIC)) / parts, 1);
}

/* Hands the reasons over. */
static void list_disturbances(const struct running *running, struct disturbances *disturbances)
{
    uint32_t dropped = 0;
    for (uint32_t i = 0; i < running->network->stream_count; i++) {
        const struct running_stream *state = &running->streams[i];
        bool placed = running->solution->placements[i].route;
        disturbances->kept += state->running && !state->upset;
        if (state->upset)
            PUSH(disturbances->list, (struct disturbance){i, state->upset, state->reason, !placed});
        dropped += state->running && !placed;
    }
    if (dropped && !running->fallback)
        warning("%u of the running streams found no new place, and would stop", dropped);
}

static uint32_t count_placed(const struct solution *solution)
{
    uint32_t placed = 0;
    for (uint32_t i = 0; i < solution->count; i++)
        placed += solution->placements[i].route != NULL;
    return placed;
}

/* Both are allowed, but more often a slip that would move every stream. */
static void warn_of_other_settings(const struct network *network, const struct schedule *earlier)
{
    if (earlier->network && strcmp(earlier->network, network->name) != 0)
        warning("--previous is a schedule of network %s, not of %s", earlier->network,
                network->name);
    if (earlier->gamma != network->gamma)
        warning("--previous was compiled with gamma %s, and this is gamma %s",
                format_decimal(earlier->gamma, WHOLE_SHARE).text,
                format_decimal(network->gamma, WHOLE_SHARE).text);
}

bool incremental_run(const struct network *network, const struct scheduler_options *options,
                     struct previous previous, struct solution *solution,
                     struct scheduler_report *report, struct disturbances *disturbances,
                     struct error *error)
{
    struct deadline deadline = deadline_start(options);
    struct scheduler_options stage = *options;
    struct running running = {
        .network = network,
        .options = &stage,
        .fallback = previous.fallback,
        .solution = solution,
        .table = reservations_create(network),
        .streams = NEW(struct running_stream, network->stream_count),
    };
    warn_of_other_settings(network, previous.schedule);
    running_keep(&running, previous.schedule);
    allot_time(&stage, &deadline, 2);
    place_upset_streams(&running);
    allot_time(&stage, &deadline, 2);
    if (previous.move_running)
        make_room_for(&running, true);
    uint32_t fixed = count_placed(solution);
    allot_time(&stage, &deadline, previous.move_running ? 2 : 1);
    bool done = previous.fallback || scheduler_run(network, &stage, solution, report, error);
    allot_time(&stage, &deadline, 1);
    if (done && previous.move_running && !previous.fallback)
        make_room_for(&running, false);
    list_disturbances(&running, disturbances);
    bool complete = count_placed(solution) == solution->count;
    /* What the method has proven holds only while the running streams stay where they are. */
    solution->optimal = complete || (solution->optimal && !fixed);
    report->start_admitted += fixed;
    report->bound = previous.move_running ? solution->count : report->bound + fixed;
    if (complete)
        report->stopped = STOPPED_COMPLETE;
    else if (previous.move_running && deadline_cause(&deadline) > report->stopped)
        report->stopped = deadline_cause(&deadline);
    reservations_free(running.table);
    free(running.streams);
    return done;
}

void disturbances_write(struct writer *writer, const char *key, const struct network *network,
                        const struct disturbances *disturbances)
{
    static const char *const causes[] = {
        [UPSET_LINK_GONE] = "link", [UPSET_ROUTE] = "route", [UPSET_TIMING] = "timing",
        [UPSET_BOUNDS] = "bounds",  [UPSET_CYCLE] = "cycle", [UPSET_CLASH] = "clash",
        [UPSET_QUEUE] = "queue",    [UPSET_GATES] = "gates", [UPSET_IN_WAY] = "room",
        [UPSET_LOOP] = "loop",
    };
    writer_object(writer, key);
    writer_integer(writer, "kept", disturbances->kept);
    writer_table(writer, "disturbed");
    for (size_t i = 0; i < disturbances->list.count; i++) {
        const struct disturbance *disturbance = &disturbances->list.items[i];
        writer_object(writer, NULL);
        writer_text(writer, "name", network->streams[disturbance->stream].name);
        writer_text(writer, "outcome", disturbance->dropped ? "dropped" : "moved");
        writer_text(writer, "cause", causes[disturbance->upset]);
        writer_text(writer, "reason", disturbance->reason);
        writer_end(writer);
    }
    writer_end(writer);
    writer_end(writer);
}

void disturbances_free(struct disturbances *disturbances)
{
    for (size_t i = 0; i < disturbances->list.count; i++)
        free(disturbances->list.items[i].reason);
    free(disturbances->list.items);
}
