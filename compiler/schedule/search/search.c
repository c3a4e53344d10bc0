/* The stages of a search, and how much work each gets. */
#include <stdlib.h>

#include "compiler/schedule/search/bound.h"
#include "compiler/schedule/search/construct.h"
#include "compiler/schedule/search/improve.h"
#include "compiler/schedule/search/promote.h"

enum {
    LARGEST_CREW = 32,
    /* If the first fit rejects one stream in so many, priorities will decide much. */
    HEAVY_OVERLOAD = 4,
};

#define MILLION UINT64_C(1000000)

static uint64_t scaled(size_t streams, uint64_t per_stream, uint64_t most)
{
    return streams * per_stream < most ? streams * per_stream : most;
}

static struct effort choose_effort(const struct search *search)
{
    size_t streams = search->streams.count;
    uint64_t given = search->request->work;
    return (struct effort){.most = given ? given : scaled(streams, 2 * MILLION, 1800 * MILLION),
                           .most_if_far = given ? given : 500 * MILLION,
                           .patience = scaled(streams, 250 * 1000, 500 * MILLION)};
}

static void enlist(struct search *search)
{
    const struct network *network = search->network;
    const struct search_request *request = search->request;
    const struct scheduler_options *options = search->options;
    for (uint32_t i = 0; i < network->stream_count; i++) {
        search->admitted += search_has(search, i);
        if (!request->streams && !search_has(search, i))
            PUSH(search->streams, i);
    }
    for (uint32_t i = 0; request->streams && i < request->stream_count; i++)
        PUSH(search->streams, request->streams[i]);
    search->entries = NEW(struct entry, network->stream_count);
    for (size_t i = 0; i < search->streams.count; i++) {
        const struct stream *stream = &network->streams[search->streams.items[i]];
        search->entries[search->streams.items[i]] = (struct entry){
            .movable = true,
            .may_roam = options->further_paths && !request->routes && !stream->path_length,
            .rank = options->objective == OBJECTIVE_PRIORITY ? stream->priority : 0};
    }
}

static void hire_crew(struct search *search)
{
    size_t size = search->options->threads < LARGEST_CREW ? search->options->threads : LARGEST_CREW;
    search->crew_size = size && search->streams.count > 1 ? (uint32_t)size : 1;
    search->crew = crew_create(search->crew_size);
    search->finders = NEW(struct pathfinder *, search->crew_size);
    for (uint32_t i = 0; !search->request->routes && i < search->crew_size; i++)
        search->finders[i] = pathfinder_create(search->network);
}

static void release(struct search *search)
{
    crew_free(search->crew);
    for (uint32_t i = 0; i < search->crew_size; i++)
        pathfinder_free(search->finders[i]);
    for (size_t i = 0; i < search->streams.count; i++)
        routes_clear(&search->entries[search->streams.items[i]].routes);
    if (!search->request->board)
        board_free(search->board);
    free(search->finders);
    free(search->entries);
    free(search->streams.items);
}

/* Returns whether the result is proven to be the best. */
static bool admit_more(struct search *search, index_list *rejected)
{
    index_list doomed = bound_doomed(search, true);
    struct effort effort = choose_effort(search);
    if (rejected->count * HEAVY_OVERLOAD > search->streams.count)
        search_promote(search);
    search_improve(search, &doomed, effort);
    if (search_promote(search) && !deadline_passed(&search->deadline)) {
        /* Find new places for the streams that had to give way. */
        search_improve(
            search, &doomed,
            (struct effort){effort.most / 8, effort.most_if_far / 8, effort.patience / 4});
        search_promote(search);
    }
    search_list_rejected(search, rejected);
    bool optimal = compare_worth(search, rejected, &doomed) == 0;
    free(doomed.items);
    return optimal;
}

static uint32_t most_admissible(const struct search *search, const index_list *rejected)
{
    index_list doomed = rejected->count ? bound_doomed(search, false) : (index_list){0};
    free(doomed.items);
    return (uint32_t)(search->streams.count - doomed.count);
}

void search_solve(const struct network *network, const struct scheduler_options *options,
                  const struct search_request *request, struct solution *solution,
                  struct scheduler_report *report)
{
    struct search search = {.network = network,
                            .options = options,
                            .request = request,
                            .deadline = deadline_start(options),
                            .random = {options->seed},
                            .board = request->board ? request->board
                                                    : board_from_solution(network, solution),
                            .solution = solution};
    enlist(&search);
    hire_crew(&search);
    index_list rejected = {0};
    solution->optimal = false;
    report->bound = (uint32_t)search.streams.count;
    if (search_construct(&search)) {
        search_list_rejected(&search, &rejected);
        solution->optimal = !rejected.count || admit_more(&search, &rejected);
        report->bound = most_admissible(&search, &rejected);
    }
    report->stopped = solution->optimal ? STOPPED_COMPLETE : deadline_cause(&search.deadline);
    free(rejected.items);
    release(&search);
}
