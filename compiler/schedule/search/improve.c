#include "compiler/schedule/search/improve.h"

#include <assert.h>
#include <stdlib.h>

enum {
    /* Chains of one round get in each other's way, but less so in a large network. */
    FEWEST_CHAINS = 2,
    MOST_CHAINS = 64,
    STREAMS_PER_CHAIN = 512,

    /* A walk's chains take a step or two, unless few are left to share this work. */
    WALK_CHAIN_WORK = 2000,
    WALK_SWEEP_WORK = 50000,
    /* A walk has lost its way if it rejects a sixth more streams than at first, and this many, and
     * more than one in so many of all. */
    WALK_LEEWAY = 100,
    WALK_REJECTS_ONE_IN = 7,
    /* A climb's chains are short while there are easy gains, and longer in each sweep. */
    FIRST_CLIMB_WORK = 30000,
    MOST_CLIMB_WORK = 1000000,
};

struct rounds {
    struct search *search;
    struct effort effort;
    enum manner manner;
    struct waypoint *waypoint; /* only a walk has one */
    struct chain **chains;     /* for each member of the pool */
    struct chain_task tasks[MOST_CHAINS];
    struct chain_result proposals[MOST_CHAINS];
    index_list rejected;
    uint64_t work_at_gain;
    bool gained;
};

static struct rounds *rounds_create(struct search *search, enum manner manner, struct effort effort)
{
    struct rounds *rounds = NEW(struct rounds, 1);
    rounds->search = search;
    rounds->manner = manner;
    rounds->effort = effort;
    rounds->chains = NEW(struct chain *, search->thread_pool_size);
    rounds->work_at_gain = search->work;
    search_list_rejected(search, &rounds->rejected);
    return rounds;
}

/* Returns whether they gained. */
static bool rounds_end(struct rounds *rounds)
{
    bool gained = rounds->gained;
    for (uint32_t i = 0; i < rounds->search->thread_pool_size; i++)
        chain_free(rounds->chains[i]);
    for (uint32_t i = 0; i < MOST_CHAINS; i++) {
        free(rounds->proposals[i].changes.items);
        free(rounds->proposals[i].missed.items);
        free(rounds->proposals[i].routed.items);
    }
    free(rounds->chains);
    free(rounds->rejected.items);
    free(rounds);
    return gained;
}

static void run_chain(void *context, uint32_t member, uint32_t item)
{
    struct rounds *rounds = context;
    if (!rounds->chains[member])
        rounds->chains[member] = chain_create(rounds->search, rounds->search->finders[member]);
    chain_run(rounds->chains[member], &rounds->tasks[item], &rounds->proposals[item]);
}

static void note_miss(struct search *search, uint32_t stream)
{
    search->entries[stream].misses++;
    search->weights[stream] += miss_weight(&search->entries[stream]);
}

static void keep_candidates(struct search *search, struct chain_result *proposal)
{
    while (proposal->routed.count) {
        struct routed_stream *routed = &proposal->routed.items[--proposal->routed.count];
        struct candidates *kept = &search->entries[routed->stream].candidates;
        if (kept->known)
            routes_clear(&routed->candidates.routes);
        else
            *kept = routed->candidates;
    }
}

static void run_round(struct rounds *rounds, uint32_t count)
{
    struct search *search = rounds->search;
    thread_pool_run(search->pool, run_chain, rounds, count);
    for (uint32_t i = 0; i < count; i++) {
        struct chain_result *proposal = &rounds->proposals[i];
        for (size_t j = 0; j < proposal->missed.count; j++)
            note_miss(search, proposal->missed.items[j]);
        keep_candidates(search, proposal);
        if (search_has(search, rounds->tasks[i].stream))
            changes_discard(&proposal->changes);
        uint64_t work_before = reservations_work(search->table);
        bool better = changes_adopt(search, &proposal->changes, rounds->waypoint);
        search->work += proposal->work + reservations_work(search->table) - work_before;
        if (better && !rounds->waypoint) {
            rounds->gained = true;
            rounds->work_at_gain = search->work;
        }
    }
    search_report_progress(search, "search");
}

static bool is_spent(const struct rounds *rounds)
{
    const struct search *search = rounds->search;
    return search->work >= rounds->effort.until ||
           search->work - rounds->work_at_gain >= rounds->effort.patience ||
           deadline_passed(&search->deadline);
}

static bool is_over(const struct rounds *rounds)
{
    const struct search *search = rounds->search;
    return compare_worth(search, &rounds->rejected, &search->doomed) <= 0 || is_spent(rounds);
}

/* Keeps the rejected streams that have a route, in a random order. */
static void shuffle_routable(struct search *search, index_list *rejected)
{
    size_t count = 0;
    for (size_t i = 0; i < rejected->count; i++) {
        uint32_t stream = rejected->items[i];
        if (!search->entries[stream].candidates.routes.count)
            continue;
        size_t place = random_below(&search->random, count + 1);
        rejected->items[count++] = rejected->items[place];
        rejected->items[place] = stream;
    }
    rejected->count = count;
}

/* A chain for each rejected stream. Where they are very few, some get several. */
static void sweep(struct rounds *rounds, uint64_t chain_work)
{
    struct search *search = rounds->search;
    index_list *rejected = &rounds->rejected;
    shuffle_routable(search, rejected);
    size_t width = FEWEST_CHAINS + search->streams.count / STREAMS_PER_CHAIN;
    width = width < MOST_CHAINS ? width : MOST_CHAINS;
    size_t total = rejected->count < FEWEST_CHAINS ? FEWEST_CHAINS : rejected->count;
    for (size_t next = 0; rejected->count && next < total && !is_spent(rounds);) {
        uint32_t count = 0;
        for (; count < width && next < total; count++, next++)
            rounds->tasks[count] =
                (struct chain_task){rejected->items[next % rejected->count],
                                    random_next(&search->random), chain_work, rounds->manner};
        run_round(rounds, count);
    }
    search_list_rejected(search, rejected);
}

/* Hard streams settle first and easy ones flow around them. That is by far the quickest way to
 * admit all, but leads nowhere if many cannot be. In the end it returns to the best schedule on its
 * way. */
static bool walk(struct search *search, struct effort effort)
{
    struct rounds *rounds = rounds_create(search, WALK, effort);
    struct waypoint best = {0};
    rounds->waypoint = &best;
    waypoint_set(search, &best);
    size_t fewest = rounds->rejected.count, lost_at = fewest + fewest / 6 + WALK_LEEWAY;
    if (lost_at < search->streams.count / WALK_REJECTS_ONE_IN)
        lost_at = search->streams.count / WALK_REJECTS_ONE_IN;
    while (rounds->rejected.count < lost_at && !is_over(rounds)) {
        assert(rounds->rejected.count);
        size_t before = rounds->rejected.count;
        sweep(rounds, WALK_CHAIN_WORK + WALK_SWEEP_WORK / before);
        int order = compare_worth(search, &rounds->rejected, &best.rejected);
        if (order <= 0)
            waypoint_set(search, &best);
        /* A large network first rejects more, and takes long to come down from there. */
        bool descends = rounds->rejected.count + before / 16 + WALK_LEEWAY < before;
        if (order < 0 || rounds->rejected.count < fewest || descends)
            rounds->work_at_gain = search->work;
        rounds->gained |= order < 0;
        fewest = rounds->rejected.count < fewest ? rounds->rejected.count : fewest;
    }
    waypoint_return(search, &best);
    return rounds_end(rounds);
}

static bool climb(struct search *search, enum manner manner, struct effort effort)
{
    struct rounds *rounds = rounds_create(search, manner, effort);
    for (uint64_t chain_work = FIRST_CLIMB_WORK; !is_over(rounds);) {
        sweep(rounds, chain_work);
        if (chain_work < MOST_CLIMB_WORK)
            chain_work += chain_work / 4;
    }
    return rounds_end(rounds);
}

bool search_improve(struct search *search, enum manner manner, struct effort effort)
{
    return manner == WALK ? walk(search, effort) : climb(search, manner, effort);
}
