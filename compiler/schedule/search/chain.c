#include "compiler/schedule/search/chain.h"

#include <stdlib.h>

#include "compiler/schedule/search/roam.h"

enum {
    MOST_WAITING = 32,     /* a chain that has more streams out is going nowhere */
    RANK_WEIGHT = 1024,    /* in triage, the factor for streams that are not of lower rank */
    MOST_GATE_VICTIMS = 4, /* displaced, beyond those in the way, to make a gate list fit */
    GATE_VICTIM_DRAWS = 4,
    MISSES_BEFORE_ROAMING = 8,
    STEP_WORK = 200, /* what a step costs beside the table's and the pathfinder's work */
};

/* What a chain has done to one stream. */
struct trace {
    uint32_t latest; /* 1 + the index of its last change in the journal, or 0 */
    uint32_t misses; /* on top of the entry's */
};

struct chain {
    const struct search *search;
    struct pathfinder *finder;
    struct reservation_table *draft;
    struct random random;
    struct chain_task task;
    struct chain_result *proposal;

    change_list journal; /* its placements borrow their routes */
    struct trace *traces;
    struct routes roamed;
    struct routes tried; /* borrowed: those on which the last stream found no room */
    index_list waiting, victims;

    /* The best state so far. */
    index_list best_waiting;
    size_t best_length; /* of the journal */
};

struct chain *chain_create(const struct search *search, struct pathfinder *finder)
{
    struct chain *chain = NEW(struct chain, 1);
    chain->search = search;
    chain->finder = finder;
    chain->draft = reservations_draft(search->table);
    reservations_estimate_chips(chain->draft);
    chain->traces = NEW(struct trace, search->network->stream_count);
    return chain;
}

void chain_free(struct chain *chain)
{
    if (!chain)
        return;
    reservations_free(chain->draft);
    free(chain->journal.items);
    free(chain->traces);
    free(chain->tried.items);
    free(chain->waiting.items);
    free(chain->victims.items);
    free(chain->best_waiting.items);
    free(chain);
}

static void record(struct chain *chain, uint32_t stream, struct placement placement)
{
    PUSH(chain->journal, (struct change){stream, placement});
    chain->traces[stream].latest = (uint32_t)chain->journal.count;
}

/* A trial is a placement that borrows its route. */
static struct placement trial_create(const struct chain *chain, uint32_t stream,
                                     struct route *route)
{
    const struct network *network = chain->search->network;
    return placement_create(network, &network->streams[stream], route);
}

static void trial_clear(struct placement *trial)
{
    trial->route = NULL;
    placement_clear(trial);
}

static bool fit_on(struct chain *chain, uint32_t stream, struct route *route)
{
    struct placement trial = trial_create(chain, stream, route);
    if (reservations_tight_fit(chain->draft, stream, &trial).kind) {
        PUSH(chain->tried, route);
        trial_clear(&trial);
        return false;
    }
    record(chain, stream, trial);
    return true;
}

static bool wait_on(struct chain *chain, uint32_t stream, struct route *route)
{
    if (!chain->search->may_wait)
        return false;
    struct placement trial = trial_create(chain, stream, route);
    if (reservations_waiting_fit(chain->draft, stream, &trial).kind) {
        trial_clear(&trial);
        return false;
    }
    record(chain, stream, trial);
    return true;
}

/* Chains must not change the entries, so they hand over what they find. */
static struct candidates candidates_of(struct chain *chain, uint32_t stream)
{
    const struct search *search = chain->search;
    if (search->entries[stream].candidates.known)
        return search->entries[stream].candidates;
    for (size_t i = 0; i < chain->proposal->routed.count; i++)
        if (chain->proposal->routed.items[i].stream == stream)
            return chain->proposal->routed.items[i].candidates;
    struct candidates found = search_candidates(search, chain->finder, stream);
    PUSH(chain->proposal->routed, (struct routed_stream){stream, found});
    return found;
}

static bool fit_on_listed(struct chain *chain, uint32_t stream)
{
    /* A stream that has never needed its candidates mostly fits again on the route that it has. */
    struct route *own = chain->search->entries[stream].candidates.known
                            ? NULL
                            : chain->search->solution->placements[stream].route;
    chain->tried.count = 0;
    if (own && fit_on(chain, stream, own))
        return true;
    const struct routes routes = candidates_of(chain, stream).routes;
    const struct routes tried = {.items = &own, .count = own != NULL};
    for (size_t i = 0; i < routes.count; i++)
        if (!routes_contain(&tried, routes.items[i]) && fit_on(chain, stream, routes.items[i]))
            return true;
    for (size_t i = 0; i < routes.count; i++)
        if (wait_on(chain, stream, routes.items[i]))
            return true;
    return false;
}

static bool fit_on_further(struct chain *chain, uint32_t stream)
{
    const struct entry *entry = &chain->search->entries[stream];
    /* Detours are costly to find and take more room, so a walk keeps them for hard streams. */
    const struct candidates candidates = candidates_of(chain, stream);
    if (!entry_may_roam(entry, &candidates) ||
        (chain->task.manner == WALK && entry->misses < MISSES_BEFORE_ROAMING))
        return false;
    struct route *route = roam(chain->search, chain->finder, chain->draft, stream, &chain->random);
    if (!route)
        return false;
    PUSH(chain->roamed, route);
    return !routes_contain(&chain->tried, route) &&
           (fit_on(chain, stream, route) || wait_on(chain, stream, route));
}

static uint64_t weigh(const void *context, uint32_t stream)
{
    const struct chain *chain = context;
    const struct entry *entries = chain->search->entries;
    uint64_t weight = chain->search->weights[stream];
    if (!weight)
        return IMMOVABLE;
    /* Most chains take one step, and then only the stream in hand has missed. */
    if (chain->proposal->missed.count > 1 && chain->traces[stream].misses)
        weight += (uint64_t)chain->traces[stream].misses * miss_weight(&entries[stream]);
    bool spared =
        chain->task.manner == TRIAGE && entries[stream].rank >= entries[chain->task.stream].rank;
    return spared ? weight * RANK_WEIGHT : weight;
}

/* Over the routes that were tried. Leaves `best` empty if fixed streams are everywhere. */
static void choose_position(struct chain *chain, uint32_t stream, struct placement *best)
{
    struct weighing weighing = {weigh, chain};
    uint64_t least = IMMOVABLE;
    size_t count = chain->tried.count, first = random_below(&chain->random, count);
    for (size_t i = 0; i < count && least > 1; i++) {
        struct placement trial =
            trial_create(chain, stream, chain->tried.items[(first + i) % count]);
        uint64_t weight = reservations_least_blocked(chain->draft, stream, &trial, &weighing, least,
                                                     &chain->random);
        if (weight < least) {
            least = weight;
            trial_clear(best);
            *best = trial;
        } else {
            trial_clear(&trial);
        }
    }
    /* Two streams can displace each other for ever from the places that look best to each. As they
     * grow heavy all else counts for little, and then a place drawn by chance is nearly as good. */
    if (best->route)
        reservations_blocked_somewhere(chain->draft, stream, best, &weighing, least + least / 2 + 1,
                                       &chain->random);
}

static void displace(struct chain *chain, uint32_t stream)
{
    uint32_t latest = chain->traces[stream].latest;
    reservations_remove(chain->draft, stream,
                        latest ? &chain->journal.items[latest - 1].placement
                               : &chain->search->solution->placements[stream]);
    record(chain, stream, (struct placement){0});
}

static bool displace_blockers(struct chain *chain, uint32_t stream, const struct placement *trial)
{
    reservations_blockers(chain->draft, stream, trial, &(struct weighing){weigh, chain},
                          &chain->victims);
    for (size_t i = 0; i < chain->victims.count; i++) {
        if (!chain->search->entries[chain->victims.items[i]].movable) {
            chain->victims.count = 0;
            return false;
        }
    }
    for (size_t i = 0; i < chain->victims.count; i++)
        displace(chain, chain->victims.items[i]);
    return true;
}

/* Nobody is to blame for a gate list that does not fit. Of a few openings drawn from it, the
 * lightest stream's goes, which favours streams with many. */
static bool relieve_gate_list(struct chain *chain, const struct hop *hop)
{
    struct reservations openings =
        reservations_interface(chain->draft, chain->search->network->ports[hop->port].interface);
    uint64_t least = IMMOVABLE;
    uint32_t victim = NONE;
    for (int draws = 0; openings.count && draws < GATE_VICTIM_DRAWS; draws++) {
        uint32_t stream = openings.items[random_below(&chain->random, openings.count)].stream;
        if (weigh(chain, stream) < least) {
            least = weigh(chain, stream);
            victim = stream;
        }
    }
    if (victim == NONE)
        return false;
    displace(chain, victim);
    PUSH(chain->victims, victim);
    return true;
}

static bool reserve_by_force(struct chain *chain, uint32_t stream, struct placement *trial)
{
    if (!displace_blockers(chain, stream, trial))
        return false;
    for (int extra = 0;; extra++) {
        struct obstacle obstacle = reservations_add(chain->draft, stream, trial, 0);
        if (!obstacle.kind)
            return true;
        if (obstacle.kind != OBSTACLE_GATES || extra == MOST_GATE_VICTIMS ||
            !relieve_gate_list(chain, &trial->route->hops[obstacle.hop]))
            return false;
    }
}

/* Any of them; in triage, any of the highest rank. */
static uint32_t take_waiting(struct chain *chain)
{
    const struct entry *entries = chain->search->entries;
    index_list *waiting = &chain->waiting;
    uint32_t *drawn = &waiting->items[random_below(&chain->random, waiting->count)];
    for (size_t i = 0; chain->task.manner == TRIAGE && i < waiting->count; i++)
        if (entries[waiting->items[i]].rank > entries[*drawn].rank)
            drawn = &waiting->items[i];
    uint32_t stream = *drawn;
    *drawn = waiting->items[--waiting->count];
    return stream;
}

/* Places one of the waiting streams, if need be in the place of others. */
static void step(struct chain *chain)
{
    uint32_t stream = take_waiting(chain);
    if (fit_on_listed(chain, stream) || fit_on_further(chain, stream))
        return;
    chain->traces[stream].misses++;
    PUSH(chain->proposal->missed, stream);

    struct placement trial = {0};
    chain->victims.count = 0;
    if (chain->tried.count)
        choose_position(chain, stream, &trial);
    if (trial.route && reserve_by_force(chain, stream, &trial)) {
        record(chain, stream, trial);
    } else {
        trial_clear(&trial);
        PUSH(chain->waiting, stream);
    }
    for (size_t i = 0; i < chain->victims.count; i++)
        if (!fit_on_listed(chain, chain->victims.items[i]))
            PUSH(chain->waiting, chain->victims.items[i]);
}

/* Settles between states that are worth the same. It is best to leave out the streams that are easy
 * to place later; or, if there is no hope of that, those that free the most room. */
static int64_t reluctance(const struct chain *chain, const index_list *left_out)
{
    int64_t total = 0;
    for (size_t i = 0; i < left_out->count; i++) {
        const struct entry *entry = &chain->search->entries[left_out->items[i]];
        total += chain->task.manner == TRIAGE ? -(int64_t)entry->burden : entry->misses;
    }
    return total;
}

static bool is_best(const struct chain *chain)
{
    if (chain->task.manner == WALK)
        return true;
    int order = compare_worth(chain->search, &chain->waiting, &chain->best_waiting);
    return order ? order < 0
                 : reluctance(chain, &chain->waiting) <= reluctance(chain, &chain->best_waiting);
}

static void note_best(struct chain *chain)
{
    chain->best_length = chain->journal.count;
    chain->best_waiting.count = 0;
    for (size_t i = 0; i < chain->waiting.count; i++)
        PUSH(chain->best_waiting, chain->waiting.items[i]);
}

/* Hands over each stream's last change up to the best state, and forgets the rest. */
static void wind_up(struct chain *chain)
{
    for (size_t i = chain->journal.count; i-- > 0;) {
        struct change *change = &chain->journal.items[i];
        if (i < chain->best_length && chain->traces[change->stream].latest) {
            chain->traces[change->stream].latest = 0;
            if (change->placement.route)
                change->placement.route = route_copy(change->placement.route);
            PUSH(chain->proposal->changes, *change);
        } else {
            trial_clear(&change->placement);
        }
    }
    while (chain->journal.count)
        chain->traces[chain->journal.items[--chain->journal.count].stream].latest = 0;
    for (size_t i = 0; i < chain->proposal->missed.count; i++)
        chain->traces[chain->proposal->missed.items[i]].misses = 0;
    routes_clear(&chain->roamed);
    reservations_revert(chain->draft);
}

static uint64_t work_done(const struct chain *chain)
{
    return reservations_work(chain->draft) + (chain->finder ? pathfinder_work(chain->finder) : 0);
}

void chain_run(struct chain *chain, const struct chain_task *task, struct chain_result *proposal)
{
    uint64_t work_before = work_done(chain), steps = 0;
    proposal->missed.count = 0;
    chain->task = *task;
    chain->proposal = proposal;
    chain->random = (struct random){task->seed};
    chain->waiting.count = chain->best_waiting.count = chain->best_length = 0;
    PUSH(chain->waiting, task->stream);
    PUSH(chain->best_waiting, task->stream);
    do {
        step(chain);
        if (is_best(chain))
            note_best(chain);
        proposal->work = work_done(chain) - work_before + STEP_WORK * ++steps;
    } while (chain->waiting.count && chain->waiting.count <= MOST_WAITING &&
             proposal->work < task->work);
    wind_up(chain);
}
