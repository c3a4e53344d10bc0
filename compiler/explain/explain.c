#include "compiler/explain/explain.h"

#include <stdlib.h>
#include <string.h>

#include "compiler/explain/inquiry.h"
#include "compiler/model/budget.h"

/* Board steps that all rejected streams share in their search for remedies. */
#define REMEDY_WORK UINT64_C(60000000)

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
        PUSH(behind.routes, route_for(inquiry, &lifted, inquiry->routes.items[i]));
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

static void explain(const struct inquiry *inquiry, uint64_t work, struct rejection *rejection)
{
    diagnose(inquiry, rejection);
    if (!inquiry->routes.count || caused_by(rejection, "stopped"))
        return;
    if (inquiry->solution->optimal && !rejection->proven && rejection->blocker_count) {
        rejection->proven = true;
        rejection->reason = say(inquiry,
                                "%s; no schedule over the candidate paths has room for it "
                                "beside the admitted streams",
                                rejection->reason);
    }
    find_remedies(inquiry, work, rejection);
    if (!rejection->remedy_count &&
        (caused_by(rejection, "latency") || caused_by(rejection, "transit") ||
         caused_by(rejection, "reliability")))
        look_behind(inquiry, rejection);
    if (!rejection->advice)
        rejection->advice = general_advice(rejection);
}

void explain_rejections(const struct network *network, const struct scheduler_options *options,
                        const struct solution *solution, struct schedule *schedule)
{
    uint32_t rejected = network->stream_count - schedule_admitted(schedule);
    if (!rejected)
        return;
    struct board *board = board_from_solution(network, solution), *empty = board_create(network);
    struct inquiry inquiry = {
        .network = network,
        .solution = solution,
        .draft = board_draft(board),
        .empty = board_draft(empty),
        .finder = pathfinder_create(network),
        .forced_loads = NEW(nanos, network->port_count),
        .arena = &schedule->arena,
    };
    for (uint32_t i = 0; i < network->stream_count; i++) {
        if (solution->placements[i].route)
            continue;
        inquiry.index = i;
        inquiry.stream = &network->streams[i];
        inquiry.routes = routes_shortest(inquiry.finder, network, inquiry.stream, options->paths);
        explain(&inquiry, REMEDY_WORK / rejected, &schedule->streams[i].rejection);
        routes_clear(&inquiry.routes);
    }
    free(inquiry.forced_loads);
    pathfinder_free(inquiry.finder);
    board_free(inquiry.draft);
    board_free(inquiry.empty);
    board_free(board);
    board_free(empty);
}
