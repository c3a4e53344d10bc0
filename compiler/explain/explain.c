#include "compiler/explain/explain.h"

#include <stdlib.h>
#include <string.h>

#include "compiler/explain/inquiry.h"
#include "compiler/radio/budget.h"
#include "compiler/schedule/deadline.h"
#include "compiler/schedule/loops.h"
#include "compiler/threads/thread_pool.h"

enum {
    STREAMS_PER_THREAD = 64
};

/* Steps of work that all rejected streams share for what is more than a first answer. */
#define SHARED_WORK UINT64_C(20000000)

/* After a time limit or an interrupt, the user waits for explanations only this long. */
#define GRACE (2 * SECOND)

static bool has_sound_route(const struct routes *routes)
{
    for (size_t i = 0; i < routes->count; i++)
        if (!routes->items[i]->flaw)
            return true;
    return false;
}

static void diagnose(const struct inquiry *inquiry, struct rejection *rejection)
{
    if (has_sound_route(&inquiry->routes))
        diagnose_crowding(inquiry, rejection);
    else
        diagnose_routes(inquiry, rejection);
}

static bool caused_by(const struct rejection *rejection, const char *cause)
{
    return strcmp(rejection->cause, cause) == 0;
}

/* The changes that together let a stream fit on a route; NULL if it has no room even then. */
static const char *say_changes(const struct inquiry *inquiry, const struct stream *requested,
                               const struct route *route)
{
    const struct stream *lifted = inquiry->stream;
    nanos latency = trial_latency(inquiry, lifted, route);
    const char *changes[3];
    uint32_t count = 0;
    if (latency > requested->max_latency)
        changes[count++] = say(inquiry, "its max_latency to %s", format_duration(latency).text);
    if (latency && route->transit > requested->max_transit)
        changes[count++] =
            say(inquiry, "its max_transit to %s", format_duration(route->transit).text);
    if (latency && lifted->reliability != requested->reliability)
        changes[count++] = say(inquiry, "its reliability to %s%%",
                               format_decimal(lifted->reliability, WHOLE_SHARE / 100).text);
    return count ? say(inquiry, "set %s", say_names(inquiry, changes, count)) : NULL;
}

/* Where no single change is enough, tells what lies behind the first obstacle. */
static void look_behind(const struct inquiry *inquiry, struct rejection *rejection)
{
    struct stream lifted = *inquiry->stream;
    lifted.max_latency = lifted.max_transit = UNBOUNDED;
    if (inquiry->routes.items[0]->flaw == ROUTE_UNRELIABLE)
        lifted.reliability =
            reliability_limit(inquiry->network, &lifted, inquiry->routes.items[0]).most;
    struct inquiry behind = *inquiry;
    behind.stream = &lifted;
    behind.routes = (struct routes){.exhaustive = inquiry->routes.exhaustive};
    const char *advice = NULL;
    for (size_t i = 0; i < inquiry->routes.count; i++) {
        PUSH(behind.routes, route_recreate(inquiry->network, &lifted, inquiry->routes.items[i]));
        advice = advice ? advice : say_changes(&behind, inquiry->stream, behind.routes.items[i]);
    }
    if (advice) {
        advise(inquiry, rejection, advice);
    } else {
        struct rejection next = {0};
        diagnose(&behind, &next);
        rejection->advice =
            say(inquiry, "looser demands alone do not admit it, because %s", next.reason);
    }
    routes_clear(&behind.routes);
}

/* What is left to say where no change to the stream alone was found to help. */
static const char *general_advice(const struct rejection *rejection)
{
    if (caused_by(rejection, "device") || caused_by(rejection, "queues"))
        return "use a device with wider limits there, or a path around it";
    if (caused_by(rejection, "best_effort"))
        return "demand less under 'best_effort', or use a faster link";
    if (caused_by(rejection, "paths"))
        return "compile with a larger --paths, or without that option";
    return "give it a longer period, or use a faster link";
}

static void explain(const struct inquiry *inquiry, struct rejection *rejection)
{
    diagnose(inquiry, rejection);
    if (!inquiry->routes.count || caused_by(rejection, "stopped") ||
        (caused_by(rejection, "device") && rejection->advice && !rejection->blocker_count))
        return;
    if (inquiry->solution->optimal && !rejection->proven && rejection->blocker_count) {
        rejection->proven = true;
        rejection->reason = say(inquiry,
                                "%s; no schedule over the candidate paths has room for it "
                                "beside the admitted streams",
                                rejection->reason);
    }
    find_remedies(inquiry, rejection);
    if (!rejection->remedy_count &&
        (caused_by(rejection, "latency") || caused_by(rejection, "transit") ||
         caused_by(rejection, "reliability")))
        look_behind(inquiry, rejection);
    find_network_remedies(inquiry, rejection);
    if (!rejection->advice)
        rejection->advice = general_advice(rejection);
}

/* All rejected streams, shared out among threads. */
struct rejection_batch {
    index_list rejected;
    struct inquiry *inquiries; /* one for each thread */
    uint32_t paths;
    struct deadline deadline;
    struct schedule *schedule;
};

static void explain_one(void *context, uint32_t member, uint32_t item)
{
    const struct rejection_batch *batch = context;
    struct inquiry *inquiry = &batch->inquiries[member];
    inquiry->index = batch->rejected.items[item];
    inquiry->stream = &inquiry->network->streams[inquiry->index];
    struct rejection *rejection = &batch->schedule->streams[inquiry->index].rejection;
    if (deadline_passed(&batch->deadline)) {
        *rejection = (struct rejection){
            .cause = "stopped",
            .reason = "the method was stopped early, and no time was left to look into it",
            .advice = "compile again with more time, and with this output as --previous",
        };
        return;
    }
    inquiry->routes =
        routes_shortest(inquiry->finder, inquiry->network, inquiry->stream, batch->paths);
    inquiry->work_limit = reservations_work(inquiry->draft) + SHARED_WORK / batch->rejected.count;
    explain(inquiry, rejection);
    routes_clear(&inquiry->routes);
}

/* Copies what a thread has said into the schedule. */
static void record(struct rejection *rejection, struct arena *arena)
{
    struct remedy *remedies = ARENA_NEW(arena, struct remedy, rejection->remedy_count);
    const char **blockers = ARENA_NEW(arena, const char *, rejection->blocker_count);
    for (uint32_t i = 0; i < rejection->remedy_count; i++)
        remedies[i] = (struct remedy){rejection->remedies[i].key,
                                      arena_text(arena, rejection->remedies[i].value)};
    for (uint32_t i = 0; i < rejection->blocker_count; i++)
        blockers[i] = rejection->blockers[i];
    rejection->reason = arena_text(arena, rejection->reason);
    rejection->advice = arena_text(arena, rejection->advice);
    rejection->remedies = remedies;
    rejection->blockers = blockers;
}

static void inquiry_clear(struct inquiry *inquiry)
{
    arena_free(inquiry->arena);
    free(inquiry->arena);
    free(inquiry->forced_loads);
    pathfinder_free(inquiry->finder);
    reservations_free(inquiry->draft);
    reservations_free(inquiry->empty);
}

static void explain_all(const struct network *network, const struct solution *solution,
                        struct rejection_batch *batch, uint32_t threads)
{
    struct reservation_table *table = reservations_from_solution(network, solution),
                             *empty = reservations_create(network);
    batch->inquiries = NEW(struct inquiry, threads);
    for (uint32_t i = 0; i < threads; i++)
        batch->inquiries[i] = (struct inquiry){
            .network = network,
            .solution = solution,
            .draft = reservations_draft(table),
            .empty = reservations_draft(empty),
            .finder = pathfinder_create(network),
            .forced_loads = NEW(nanos, network->port_count),
            .arena = NEW(struct arena, 1),
        };
    struct thread_pool *pool = thread_pool_create(threads);
    thread_pool_run(pool, explain_one, batch, (uint32_t)batch->rejected.count);
    thread_pool_free(pool);
    for (size_t i = 0; i < batch->rejected.count; i++)
        record(&batch->schedule->streams[batch->rejected.items[i]].rejection,
               &batch->schedule->arena);
    for (uint32_t i = 0; i < threads; i++)
        inquiry_clear(&batch->inquiries[i]);
    free(batch->inquiries);
    reservations_free(table);
    reservations_free(empty);
}

/* A stream that has room by itself was rejected for another of its loop. */
static void blame_loops(const struct network *network, struct schedule *schedule)
{
    const index_list *order = &network->loop_order;
    const char **culprits = NEW(const char *, network->stream_count + 1);
    for (size_t i = order->count; i-- > 0;) {
        const struct scheduled_stream *entry = &schedule->streams[order->items[i]];
        if (!entry->admitted && !caused_by(&entry->rejection, "stopped"))
            culprits[network->streams[order->items[i]].loop] = entry->name;
    }
    for (size_t i = 0; i < order->count; i++) {
        struct scheduled_stream *entry = &schedule->streams[order->items[i]];
        const char *culprit = culprits[network->streams[order->items[i]].loop];
        if (entry->admitted || !caused_by(&entry->rejection, "stopped"))
            continue;
        char *reason =
            culprit
                ? mem_format("its loop is admitted only as a whole, and %s does not fit", culprit)
                : mem_text("each stream of its loop has room by itself, but not one after the "
                           "other within their bounds");
        char *advice =
            culprit
                ? mem_format("see the advice for %s", culprit)
                : mem_text(
                      "raise the max_latency of the loop's last stream, or shorten a 'compute'");
        entry->rejection = (struct rejection){.cause = "loop",
                                              .reason = arena_text(&schedule->arena, reason),
                                              .advice = arena_text(&schedule->arena, advice)};
        free(reason);
        free(advice);
    }
    free(culprits);
}

void explain_rejections(const struct network *network, const struct scheduler_options *options,
                        enum stop_cause stopped, const struct solution *solution,
                        struct schedule *schedule)
{
    struct rejection_batch batch = {
        .paths = options->paths, .deadline.at = UNBOUNDED, .schedule = schedule};
    if (stopped == STOPPED_BY_TIME_LIMIT || stopped == STOPPED_BY_INTERRUPT)
        batch.deadline.at = clock_now(CLOCK_MONOTONIC) + GRACE;
    for (uint32_t i = 0; i < network->stream_count; i++)
        if (!solution->placements[i].route && !schedule->streams[i].rejection.reason)
            PUSH(batch.rejected, i);
    size_t useful = 1 + batch.rejected.count / STREAMS_PER_THREAD;
    struct network timed = *network;
    if (batch.rejected.count && network->loop_order.count)
        timed.streams = loops_at_the_earliest(network, options->paths);
    if (batch.rejected.count)
        explain_all(&timed, solution, &batch,
                    useful < options->threads ? (uint32_t)useful : options->threads);
    if (timed.streams != network->streams) {
        blame_loops(network, schedule);
        free(timed.streams);
    }
    free(batch.rejected.items);
}
