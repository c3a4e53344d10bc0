#include "compiler/schedule/search/improve.h"

#include <stdlib.h>

#include "compiler/schedule/search/chain.h"

enum {
    /* Chains of one round get in each other's way, but less so in a large network. */
    FEWEST_CHAINS = 4,
    MOST_CHAINS = 64,
    STREAMS_PER_CHAIN = 512,

    /* Chains are short while there are easy gains, and longer in each sweep. */
    FIRST_CHAIN_WORK = 50000,
    MOST_CHAIN_WORK = 1000000,

    FAR_PERCENT = 3,
};

struct rounds {
    struct search *search;
    struct effort effort;
    struct chain **chains; /* for each member of the crew */
    struct chain_task tasks[MOST_CHAINS];
    struct proposal proposals[MOST_CHAINS];
    index_list rejected;
    bool far;
    uint64_t work, work_at_gain;
};

static void run_chain(void *context, uint32_t member, uint32_t item)
{
    struct rounds *rounds = context;
    if (!rounds->chains[member])
        rounds->chains[member] = chain_create(rounds->search, rounds->search->finders[member]);
    chain_run(rounds->chains[member], &rounds->tasks[item], &rounds->proposals[item]);
}

static void run_round(struct rounds *rounds, uint32_t count)
{
    struct search *search = rounds->search;
    crew_run(search->crew, run_chain, rounds, count);
    for (uint32_t i = 0; i < count; i++) {
        struct proposal *proposal = &rounds->proposals[i];
        for (size_t j = 0; j < proposal->missed.count; j++)
            search->entries[proposal->missed.items[j]].misses++;
        if (search_has(search, rounds->tasks[i].stream))
            changes_discard(&proposal->changes);
        uint64_t work_before = board_work(search->board);
        enum adoption adoption = changes_adopt(search, &proposal->changes);
        rounds->work += proposal->work + board_work(search->board) - work_before;
        if (adoption == ADOPTED_BETTER)
            rounds->work_at_gain = rounds->work;
    }
    search_report_progress(search, "search");
}

static bool must_stop(const struct rounds *rounds)
{
    const struct effort *effort = &rounds->effort;
    return rounds->work >= effort->most || (rounds->far && rounds->work >= effort->most_if_far) ||
           rounds->work - rounds->work_at_gain >= effort->patience ||
           deadline_passed(&rounds->search->deadline);
}

/* Keeps the rejected streams that have a route, in a random order. */
static void line_up(struct search *search, index_list *rejected)
{
    size_t count = 0;
    for (size_t i = 0; i < rejected->count; i++) {
        uint32_t stream = rejected->items[i];
        if (!search->entries[stream].routes.count)
            continue;
        size_t place = random_below(&search->random, count + 1);
        rejected->items[count++] = rejected->items[place];
        rejected->items[place] = stream;
    }
    rejected->count = count;
}

/* A chain for each rejected stream. The last round is filled up with second chains. */
static void sweep(struct rounds *rounds, uint64_t chain_work)
{
    struct search *search = rounds->search;
    const index_list *rejected = &rounds->rejected;
    line_up(search, &rounds->rejected);
    rounds->far = rejected->count * 100 > search->streams.count * FAR_PERCENT;
    size_t width = FEWEST_CHAINS + search->streams.count / STREAMS_PER_CHAIN;
    width = width < MOST_CHAINS ? width : MOST_CHAINS;
    for (size_t next = 0; next < rejected->count && !must_stop(rounds);) {
        uint32_t count = 0;
        for (; count < width && (next < rejected->count || count < FEWEST_CHAINS); count++, next++)
            rounds->tasks[count] = (struct chain_task){rejected->items[next % rejected->count],
                                                       random_next(&search->random), chain_work};
        run_round(rounds, count);
    }
}

static void release(struct rounds *rounds)
{
    for (uint32_t i = 0; i < rounds->search->crew_size; i++)
        chain_free(rounds->chains[i]);
    for (uint32_t i = 0; i < MOST_CHAINS; i++) {
        free(rounds->proposals[i].changes.items);
        free(rounds->proposals[i].missed.items);
    }
    free(rounds->chains);
    free(rounds->rejected.items);
}

void search_improve(struct search *search, const index_list *doomed, struct effort effort)
{
    struct rounds rounds = {
        .search = search, .effort = effort, .chains = NEW(struct chain *, search->crew_size)};
    uint64_t chain_work = 50 * 1000;
    search_list_rejected(search, &rounds.rejected);
    while (compare_worth(search, &rounds.rejected, doomed) > 0 && !must_stop(&rounds)) {
        sweep(&rounds, chain_work);
        if (chain_work < 1000 * 1000)
            chain_work += chain_work / 4;
        search_list_rejected(search, &rounds.rejected);
    }
    release(&rounds);
}
