#include "compiler/schedule/ilp/problem.h"

#include <assert.h>
#include <stdlib.h>

#include "compiler/schedule/ilp/size.h"

struct workspace workspace_create(const struct network *network,
                                  const struct scheduler_options *options,
                                  struct solution *solution)
{
    struct workspace workspace = {
        .network = network,
        .options = options,
        .deadline = deadline_start(options),
        .solution = solution,
        .table = reservations_from_solution(network, solution),
        .finder = pathfinder_create(network),
        .routes = NEW(struct routes, network->stream_count),
        .request_of = NEW(uint32_t, network->stream_count),
    };
    for (uint32_t i = 0; i < network->stream_count; i++) {
        workspace.request_of[i] = NONE;
        workspace.admitted += solution->placements[i].route != NULL;
    }
    return workspace;
}

void workspace_free(struct workspace *workspace)
{
    free(workspace->request_of);
    free(workspace->routes);
    pathfinder_free(workspace->finder);
    reservations_free(workspace->table);
}

index_list workspace_open_streams(const struct workspace *workspace)
{
    index_list streams = {0};
    for (uint32_t i = 0; i < workspace->network->stream_count; i++)
        if (!workspace->solution->placements[i].route)
            PUSH(streams, i);
    network_sort_by_priority(workspace->network, &streams);
    return streams;
}

void workspace_show_progress(const struct workspace *workspace, const char *stage)
{
    const struct scheduler_options *options = workspace->options;
    if (options->progress)
        options->progress(options->progress_context, stage, workspace->admitted);
}

struct problem problem_create(struct workspace *workspace, const uint32_t *streams, uint32_t count,
                              enum objective objective)
{
    const struct network *network = workspace->network;
    struct problem problem = {workspace, network, streams, NEW(struct request, count), count};
    for (uint32_t i = 0; i < count; i++) {
        const struct stream *stream = &network->streams[streams[i]];
        problem.requests[i] = (struct request){
            .stream = streams[i],
            .level = objective == OBJECTIVE_PRIORITY ? stream->priority : 0,
            .repetition = repetition_of(network, stream),
        };
        workspace->request_of[streams[i]] = i;
    }
    return problem;
}

bool problem_route(struct problem *problem, struct error *error)
{
    struct workspace *workspace = problem->workspace;
    struct size size = size_create(problem->network);
    bool fits = true;
    for (uint32_t i = 0; fits && i < problem->count; i++) {
        const struct stream *stream = &problem->network->streams[problem->streams[i]];
        struct routes *routes = &workspace->routes[problem->streams[i]];
        *routes =
            routes_shortest(workspace->finder, problem->network, stream, workspace->options->paths);
        size_add(&size, stream, routes);
        fits = size_check(&size, problem->count, error);
        workspace_show_progress(workspace, "routing");
    }
    size_free(&size);
    return fits;
}

void problem_free(struct problem *problem)
{
    for (uint32_t i = 0; i < problem->count; i++) {
        struct request *request = &problem->requests[i];
        for (size_t j = 0; j < request->paths.count; j++)
            path_free(&request->paths.items[j]);
        path_free(&request->trunk);
        free(request->paths.items);
        free(request->held.offsets);
        routes_clear(&problem->workspace->routes[request->stream]);
        problem->workspace->request_of[request->stream] = NONE;
    }
    free(problem->requests);
}

static bool same_ports(const struct route *a, const struct route *b)
{
    bool same = a->hop_count == b->hop_count;
    for (uint32_t i = 0; same && i < a->hop_count; i++)
        same = a->hops[i].port == b->hops[i].port;
    return same;
}

void problem_reread(struct problem *problem, uint32_t index)
{
    struct request *request = &problem->requests[index];
    const struct placement *placement = problem_placement(problem, index);
    request->held.path = NONE;
    if (!placement->route)
        return;
    for (uint32_t i = 0; i < request->paths.count; i++)
        if (same_ports(request->paths.items[i].route, placement->route))
            request->held.path = i;
    assert(request->held.path != NONE);
    for (uint32_t i = 0; i < request->repetition.departures; i++)
        request->held.offsets[i] = placement->offsets[i] / problem->network->tick;
}

struct request *problem_prepare(struct problem *problem, uint32_t index)
{
    struct request *request = &problem->requests[index];
    if (request->prepared)
        return request;
    const struct workspace *workspace = problem->workspace;
    const struct routes *routes = &workspace->routes[request->stream];
    for (size_t i = 0; i < routes->count; i++) {
        struct path path;
        if (path_create(&path, problem->network, &problem->network->streams[request->stream],
                        routes->items[i], workspace->table, workspace->request_of))
            PUSH(request->paths, path);
    }
    if (request->paths.count)
        request->trunk = path_trunk(request->paths.items, request->paths.count);
    request->prepared = true;
    request->held.offsets = NEW(ticks, request->repetition.departures);
    problem_reread(problem, index);
    return request;
}

struct placement placement_at(const struct network *network, const struct stream *stream,
                              const struct path *path, const ticks *offsets)
{
    struct placement placement = placement_create(network, stream, route_copy(path->route));
    for (uint32_t i = 0; i < stream_instances(network, stream); i++)
        placement.offsets[i] = offsets[i % path->departures] * network->tick;
    return placement;
}

uint32_t problem_admitted(const struct problem *problem)
{
    uint32_t admitted = 0;
    for (uint32_t i = 0; i < problem->count; i++)
        admitted += problem_admits(problem, i);
    return admitted;
}
