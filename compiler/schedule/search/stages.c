#include "compiler/schedule/search/stages.h"

#include <stdlib.h>

#include "compiler/schedule/search/bound.h"
#include "compiler/schedule/search/improve.h"
#include "compiler/schedule/search/promote.h"

/* A core does about 80 million steps of work in a second. */
#define MILLION UINT64_C(1000000)

/* An amount of work that grows with the number of streams to place, up to a limit. */
struct allowance {
    uint64_t per_stream, most;
};

static const struct allowance in_all = {4 * MILLION, 1300 * MILLION};
/* What is left of that once it is plain that many streams will stay out. */
static const struct allowance when_far = {MILLION / 2, 200 * MILLION};
/* How long a stage goes on without a gain; longer when all are nearly admitted. */
static const struct allowance patience = {MILLION / 10, 200 * MILLION};
static const struct allowance patience_when_near = {MILLION, 250 * MILLION};

/* A larger network first tries to admit all without finding every stream's candidates. */
enum {
    MOST_STREAMS_ROUTED_AT_ONCE = 2000
};

/* Percentages of the streams that are rejected although the bound does not doom them. */
enum {
    NEAR = 1,
    FAR = 3,
    HOPELESS = 25, /* after the first fit */
};

static uint64_t allow(const struct search *search, struct allowance allowance)
{
    uint64_t effort = search->options->effort ? search->options->effort : 1;
    uint64_t work = search->streams.count * allowance.per_stream;
    return (work < allowance.most ? work : allowance.most) * effort;
}

static bool misses_more_than(const struct search *search, uint64_t percent)
{
    uint64_t rejected = search->streams.count - (search->admitted - search->fixed);
    return rejected * 100 > search->doomed.count * 100 + search->streams.count * percent;
}

static bool run(struct search *search, enum manner manner, uint64_t until)
{
    bool near = !search->doomed.count && !misses_more_than(search, NEAR);
    struct allowance wait = near ? patience_when_near : patience;
    return search_improve(search, manner, (struct effort){until, allow(search, wait)});
}

/* The work at which a stage ends that may take so many eighths of what is left. */
static uint64_t eighths_left(const struct search *search, uint64_t end, uint64_t eighths)
{
    return search->work < end ? search->work + (end - search->work) / 8 * eighths : end;
}

/* The bound is stronger with the candidates of all streams. */
static void find_doomed(struct search *search, bool route_all)
{
    if (route_all && !search->all_routed)
        search_route_all(search);
    search->all_routed |= route_all;
    free(search->doomed.items);
    search->doomed = bound_doomed(search, BOUND_BY_RANK);
}

/* One stage of each kind. Returns whether any of them gained. */
static bool run_cycle(struct search *search, uint64_t *end)
{
    bool gained = run(search, WALK, eighths_left(search, *end, 6));
    if (!search->all_routed && !search->may_wait && misses_more_than(search, 0))
        find_doomed(search, true);
    if (!misses_more_than(search, FAR))
        gained |= run(search, CLIMB, eighths_left(search, *end, 5));
    else if (!search->request->work && *end > search->work + allow(search, when_far))
        *end = search->work + allow(search, when_far);
    gained |= !deadline_passed(&search->deadline) && search_promote(search);
    gained |=
        run(search, TRIAGE, eighths_left(search, *end, misses_more_than(search, FAR) ? 8 : 2));
    return search_promote(search) || gained;
}

void search_run_stages(struct search *search)
{
    /* With waiting, the first fit leaves little to gain, and the search before it is only a try. */
    uint64_t end = search->request->work
                       ? search->request->work
                       : allow(search, network_lets_wait(search->network) ? when_far : in_all);
    find_doomed(search, search->streams.count <= MOST_STREAMS_ROUTED_AT_ONCE);
    if (misses_more_than(search, HOPELESS))
        search_promote(search);
    while (run_cycle(search, &end) && search->work < end - end / 8 &&
           !deadline_passed(&search->deadline))
        continue;
}
