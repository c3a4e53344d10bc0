#include "compiler/schedule/search/construct.h"

#include <stdlib.h>

enum {
    STREAMS_PER_JOB = 16,
    STREAMS_PER_REPORT = 512,
};

/* Streams with little choice of offsets go first: those with short periods, long routes or pinned
 * talkers. Priorities are left to the later stages: heeding them here packs worse. */
struct sort_key {
    nanos freedom; /* the range of its offsets */
    uint64_t burden;
    uint32_t stream;
    struct route *shortest; /* or NULL */
};

struct ordering {
    const struct search *search;
    struct sort_key *keys;
};

static void make_keys(void *context, uint32_t member, uint32_t job)
{
    const struct ordering *ordering = context;
    const struct search *search = ordering->search;
    bool late = deadline_passed(&search->deadline);
    for (size_t i = (size_t)job * STREAMS_PER_JOB;
         i < search->streams.count && i / STREAMS_PER_JOB == job; i++) {
        uint32_t stream = search->streams.items[i];
        struct sort_key *key = &ordering->keys[i];
        *key = (struct sort_key){.freedom = UNBOUNDED, .stream = stream};
        struct routes routes = late
                                   ? (struct routes){0}
                                   : search_find_routes(search, search->finders[member], stream, 1);
        if (routes.count) {
            key->shortest = routes.items[0];
            routes.items[0] = NULL;
            search_assess(search, stream, key->shortest);
            key->freedom = key->shortest->max_offset - key->shortest->min_offset;
            key->burden = search->entries[stream].burden;
        }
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

/* Most streams fit on their shortest route, and so need no others. Takes over that route. */
static bool fit(struct search *search, const struct sort_key *key)
{
    struct placement *placement = &search->solution->placements[key->stream];
    struct routes others = {0};
    bool tried = key->shortest && !key->shortest->flaw;
    if (tried) {
        *placement = placement_create(search->network, &search->network->streams[key->stream],
                                      key->shortest);
        if (!reservations_rigid_fit(search->table, key->stream, placement).kind)
            return true;
        placement_clear(placement);
    } else {
        free(key->shortest);
    }
    const struct routes *all = search_route(search, key->stream);
    if (all->count > tried)
        others = (struct routes){.items = all->items + tried, .count = all->count - tried};
    return fit_on_any(search, search->table, key->stream, &others, placement);
}

bool search_construct(struct search *search)
{
    size_t count = search->streams.count;
    search_report_progress(search, "routing");
    struct ordering ordering = {search, NEW(struct sort_key, count)};
    thread_pool_run(search->pool, make_keys, &ordering,
                    (uint32_t)((count + STREAMS_PER_JOB - 1) / STREAMS_PER_JOB));
    sort(ordering.keys, count, sizeof *ordering.keys, compare_keys);
    bool in_time = true;
    for (size_t i = 0; i < count; i++) {
        search->streams.items[i] = ordering.keys[i].stream;
        if (!in_time) {
            free(ordering.keys[i].shortest);
            continue;
        }
        search->admitted += fit(search, &ordering.keys[i]);
        in_time = !deadline_passed(&search->deadline);
        if (i % STREAMS_PER_REPORT == 0)
            search_report_progress(search, "first fit");
    }
    free(ordering.keys);
    return in_time;
}
