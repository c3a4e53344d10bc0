#include "compiler/schedule/search/construct.h"

#include <stdlib.h>

enum {
    STREAMS_PER_JOB = 16,
    /* Routing and fitting take turns, so that a short time limit still leaves a schedule. */
    STREAMS_PER_TURN = 512,
};

/* Streams with little choice of offsets go first: those with short periods, long routes or pinned
 * talkers. Priorities are left to the later stages: heeding them here packs worse. */
struct sort_key {
    nanos freedom; /* the range of its offsets */
    uint64_t burden;
    uint32_t stream;
};

/* One turn fits the streams from `fit` on, while it routes those from `route` on. */
struct turn {
    struct search *search;
    struct sort_key *keys;
    size_t fit, route, end;
    bool cut_short;
};

static uint32_t jobs_for(size_t streams)
{
    return (uint32_t)((streams + STREAMS_PER_JOB - 1) / STREAMS_PER_JOB);
}

static void make_keys(void *context, uint32_t member, uint32_t job)
{
    const struct turn *turn = context;
    const struct search *search = turn->search;
    bool late = deadline_passed(&search->deadline);
    for (size_t i = (size_t)job * STREAMS_PER_JOB; i < turn->end && i / STREAMS_PER_JOB == job;
         i++) {
        uint32_t stream = search->streams.items[i];
        struct routes routes =
            late ? (struct routes){0} : search_find_routes(search, member, stream, 1);
        nanos freedom = UNBOUNDED;
        if (routes.count) {
            search_assess(search, stream, routes.items[0]);
            freedom = routes.items[0]->max_offset - routes.items[0]->min_offset;
        }
        turn->keys[i] = (struct sort_key){freedom, search->entries[stream].burden, stream};
        routes_clear(&routes);
    }
}

static int compare_keys(const void *left, const void *right)
{
    const struct sort_key *a = left, *b = right;
    if (a->freedom != b->freedom)
        return COMPARE(a->freedom, b->freedom);
    return a->burden != b->burden ? COMPARE(a->burden, b->burden) : COMPARE(a->stream, b->stream);
}

static void order_streams(struct search *search)
{
    size_t count = search->streams.count;
    struct turn turn = {.search = search, .keys = NEW(struct sort_key, count), .end = count};
    thread_pool_run(search->pool, make_keys, &turn, jobs_for(count));
    sort(turn.keys, count, sizeof(*turn.keys), compare_keys);
    for (size_t i = 0; i < count; i++)
        search->streams.items[i] = turn.keys[i].stream;
    free(turn.keys);
}

static void fit_streams(struct turn *turn)
{
    struct search *search = turn->search;
    for (size_t i = turn->fit; i < turn->route && !turn->cut_short; i++) {
        uint32_t stream = search->streams.items[i];
        search->admitted +=
            fit_on_any(search, search->table, stream, &search->entries[stream].routes,
                       &search->solution->placements[stream]);
        turn->cut_short = deadline_passed(&search->deadline);
    }
}

static void do_job(void *context, uint32_t member, uint32_t job)
{
    struct turn *turn = context;
    if (job == 0) {
        fit_streams(turn);
        return;
    }
    size_t first = turn->route + (size_t)(job - 1) * STREAMS_PER_JOB;
    for (size_t i = first; i < turn->end && i < first + STREAMS_PER_JOB; i++)
        search_route(turn->search, member, turn->search->streams.items[i]);
}

bool search_construct(struct search *search)
{
    size_t count = search->streams.count;
    search_report_progress(search, "routing");
    order_streams(search);
    struct turn turn = {.search = search};
    for (; turn.fit < count && !turn.cut_short; turn.fit = turn.route, turn.route = turn.end) {
        turn.end = count - turn.route < STREAMS_PER_TURN ? count : turn.route + STREAMS_PER_TURN;
        thread_pool_run(search->pool, do_job, &turn, 1 + jobs_for(turn.end - turn.route));
        search_report_progress(search, "first fit");
    }
    return !turn.cut_short;
}
