#include <stdlib.h>

#include "compiler/schedule/search/bound.h"
#include "compiler/schedule/search/construct.h"
#include "compiler/schedule/search/construct_waiting.h"
#include "compiler/schedule/search/promote.h"
#include "compiler/schedule/search/stages.h"

enum {
    MOST_THREADS = 64, /* no round has more chains */
    /* Up to this many streams, search does its best without waiting before any frame waits. */
    MOST_STREAMS_WITHOUT_WAITING = 10000,
};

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
    search->fixed = search->admitted;
    search->entries = NEW(struct entry, network->stream_count);
    search->weights = NEW(uint64_t, network->stream_count);
    for (size_t i = 0; i < search->streams.count; i++) {
        search->weights[search->streams.items[i]] = 1;
        const struct stream *stream = &network->streams[search->streams.items[i]];
        search->entries[search->streams.items[i]] =
            (struct entry){.movable = true,
                           .may_roam = options->further_paths && !request->routes &&
                                       !stream->path_length && stream_members(stream) == 1,
                           .rank = options->objective == OBJECTIVE_PRIORITY ? stream->priority : 0};
    }
}

static void start_pool(struct search *search)
{
    size_t size = search->options->threads < MOST_THREADS ? search->options->threads : MOST_THREADS;
    search->thread_pool_size = size && search->streams.count > 1 ? (uint32_t)size : 1;
    search->pool = thread_pool_create(search->thread_pool_size);
    search->finders = NEW(struct pathfinder *, search->thread_pool_size);
    for (uint32_t i = 0; !search->request->routes && i < search->thread_pool_size; i++)
        search->finders[i] = pathfinder_create(search->network);
}

static void release(struct search *search)
{
    thread_pool_free(search->pool);
    for (uint32_t i = 0; i < search->thread_pool_size; i++)
        pathfinder_free(search->finders[i]);
    for (size_t i = 0; i < search->streams.count; i++)
        routes_clear(&search->entries[search->streams.items[i]].candidates.routes);
    if (!search->request->table)
        reservations_free(search->table);
    free(search->finders);
    free(search->entries);
    free(search->weights);
    free(search->doomed.items);
    free(search->streams.items);
}

static uint32_t most_admissible(const struct search *search, const index_list *rejected)
{
    if (search->options->objective == OBJECTIVE_COUNT)
        return (uint32_t)(search->streams.count - search->doomed.count);
    index_list doomed = rejected->count ? bound_doomed(search, 0) : (index_list){0};
    free(doomed.items);
    return (uint32_t)(search->streams.count - doomed.count);
}

static bool optimal_with_ideal_devices(const struct search *search, const index_list *rejected)
{
    if (!rejected->count)
        return true;
    index_list doomed = bound_doomed(search, BOUND_BY_RANK | BOUND_IDEAL_DEVICES);
    bool optimal = compare_worth(search, rejected, &doomed) == 0;
    free(doomed.items);
    return optimal;
}

static void fit_rejected(struct search *search)
{
    index_list rejected = {0};
    search_list_rejected(search, &rejected);
    network_sort_by_priority(search->network, &rejected);
    for (size_t i = 0; i < rejected.count && !deadline_passed(&search->deadline); i++) {
        uint32_t stream = rejected.items[i];
        search->admitted += fit_on_any(search, search->table, stream, search_route(search, stream),
                                       &search->solution->placements[stream]);
    }
    free(rejected.items);
}

static bool admits_all(const struct search *search)
{
    return search->admitted - search->fixed == search->streams.count;
}

static void improve(struct search *search, bool gaps_kept)
{
    search_run_stages(search);
    if (!admits_all(search) && network_lets_wait(search->network) && !search->may_wait) {
        search->may_wait = true;
        search->work = 0;
        fit_rejected(search);
        search_run_stages(search);
    }
    /* The planned gaps are only one way to give best effort its due. */
    if (!admits_all(search) && gaps_kept) {
        reservations_release_gaps(search->table);
        fit_rejected(search);
        search_promote(search);
    }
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
                            .table = request->table ? request->table
                                                    : reservations_from_solution(network, solution),
                            .solution = solution};
    enlist(&search);
    start_pool(&search);
    index_list rejected = {0};
    bool complete = false;
    report->bound = (uint32_t)search.streams.count;
    bool gaps_kept = reservations_keep_gaps(search.table);
    search.may_wait =
        network_lets_wait(network) && search.streams.count > MOST_STREAMS_WITHOUT_WAITING;
    if (search.may_wait ? search_construct_waiting(&search) : search_construct(&search)) {
        search_list_rejected(&search, &rejected);
        if (!admits_all(&search))
            improve(&search, gaps_kept);
        search_list_rejected(&search, &rejected);
        complete = compare_worth(&search, &rejected, &search.doomed) == 0;
        report->bound = most_admissible(&search, &rejected);
    }
    reservations_release_gaps(search.table);
    solution->optimal = complete && optimal_with_ideal_devices(&search, &rejected);
    report->stopped = complete ? STOPPED_COMPLETE : deadline_cause(&search.deadline);
    free(rejected.items);
    release(&search);
}
