#include "compiler/schedule/search.h"

#include "compiler/schedule/board.h"

void search_solve(const struct network *network, const struct scheduler_options *options,
                  const struct search_request *request, struct solution *solution,
                  struct scheduler_report *report)
{
    struct board *board = request->board ? request->board : board_from_solution(network, solution);
    struct pathfinder *finder = pathfinder_create(network);
    uint32_t count = request->streams ? request->stream_count : network->stream_count;
    solution->optimal = true;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t stream = request->streams ? request->streams[i] : i;
        struct placement *placement = &solution->placements[stream];
        if (placement->route)
            continue;
        report->bound++;
        struct routes own = {0};
        if (!request->routes)
            own = routes_shortest(finder, network, &network->streams[stream], options->paths);
        const struct routes *routes = request->routes ? &request->routes[stream] : &own;
        for (size_t j = 0; j < routes->count && !placement->route; j++) {
            if (routes->items[j]->flaw)
                continue;
            *placement =
                placement_create(network, &network->streams[stream], route_copy(routes->items[j]));
            if (board_first_fit(board, stream, placement).kind)
                placement_clear(placement);
        }
        solution->optimal &= placement->route != NULL;
        routes_clear(&own);
    }
    report->stopped = solution->optimal ? STOPPED_COMPLETE : STOPPED_BY_WORK;
    pathfinder_free(finder);
    if (!request->board)
        board_free(board);
}
