/*
 * Admits a stream by a chain of moves: it displaces the streams that weigh least, those look for
 * new places and displace others in turn, until all have one. Many chains are tried, and the one
 * that moves the fewest running streams is kept. A chain that does not close is undone.
 */
#include <stdlib.h>

#include "compiler/routing/routing.h"
#include "compiler/schedule/deadline.h"
#include "compiler/schedule/eviction.h"
#include "compiler/schedule/incremental/running.h"

enum {
    MOST_CHAINS = 3000, /* without a better one */
    MOST_BLAME = 8,
    MOST_LIFTED = 8,
    LONGEST_CHAIN = 200,
    MOVE_WEIGHT = 1 << 10, /* of a running stream that is still in its place */
    MOST_MOVES = 48,       /* for one stream */
    FURTHER_PATHS = 8,
    FALLBACK_WORK_DIVISOR = 8, /* since there is a fallback for each link */
    DROP_LEVELS =
        8, /* of priority, each of which is four times as dear to drop as the next lower */
    MOST_CEILINGS =
        8, /* of priority, that a fallback tries in turn for the streams that it moves */
};

/* In table steps, so that the result is the same on every machine. */
#define WORK_PER_STREAM UINT64_C(30000000)
#define WORK_IN_ALL UINT64_C(600000000)

struct move_record {
    uint32_t stream;
    struct placement placement;
};

typedef VECTOR(struct move_record) change_list;

struct mover_stream {
    struct routes routes;
    bool routed;
    bool in_chain;
    uint32_t pushes; /* in this chain */
    uint32_t blame;  /* earlier chains that displaced it; later ones then vary their choice */
};

struct mover {
    struct running *running;
    struct reservation_table *draft;
    struct pathfinder *finder;
    struct random random;
    struct mover_stream *streams;
    change_list journal; /* where the streams of this chain were before it */
    change_list best;    /* where the best chain so far puts its streams */
    index_list unplaced;
    index_list blamed; /* all that the chains so far have touched */
    struct deadline deadline;
    uint64_t salt;
    int64_t most_priority; /* of the streams that may be moved from their places */
    bool dropping;         /* those that are displaced may stay out */
};

/* Others can move for free: they are new, or have to move anyway. */
static bool settled(const struct mover *mover, uint32_t stream)
{
    return mover->running->streams[stream].running && !mover->running->streams[stream].upset;
}

static uint64_t weigh_move(const void *context, uint32_t stream)
{
    const struct mover *mover = context;
    const struct mover_stream *state = &mover->streams[stream];
    int64_t priority = mover->running->network->streams[stream].priority;
    if (priority > mover->most_priority &&
        (mover->dropping || (settled(mover, stream) && !state->in_chain)))
        return IMMOVABLE;
    if (mover->dropping)
        return (uint64_t)MOVE_WEIGHT
               << 2 * nanos_max(DROP_LEVELS - (mover->most_priority - priority), 0);
    struct random noise = {mover->salt + stream};
    uint64_t weight = 1 + random_below(&noise, MOVE_WEIGHT / 8);
    if (state->in_chain)
        return weight + (uint64_t)state->pushes * MOVE_WEIGHT / 2;
    return weight + (settled(mover, stream) ? MOVE_WEIGHT : 0) +
           random_below(&noise,
                        1 + (uint64_t)nanos_min(state->blame, MOST_BLAME) * MOVE_WEIGHT / 2);
}

static const struct routes *routes_of(struct mover *mover, uint32_t stream)
{
    const struct network *network = mover->running->network;
    const struct scheduler_options *options = mover->running->options;
    struct mover_stream *state = &mover->streams[stream];
    uint32_t count = options->paths + (options->further_paths ? FURTHER_PATHS : 0);
    if (!state->routed)
        state->routes = routes_shortest(mover->finder, network, &network->streams[stream], count);
    state->routed = true;
    return &state->routes;
}

static void displace(struct mover *mover, uint32_t stream)
{
    struct placement *placement = &mover->running->solution->placements[stream];
    struct mover_stream *state = &mover->streams[stream];
    if (placement->route)
        reservations_remove(mover->running->table, stream, placement);
    if (state->in_chain)
        placement_clear(placement);
    else
        PUSH(mover->journal, (struct move_record){stream, *placement});
    *placement = (struct placement){0};
    state->in_chain = true;
    state->pushes++;
    PUSH(mover->unplaced, stream);
}

/* On its earlier route if that is as good, since fewer nodes then need a new bundle. */
static bool place(struct mover *mover, uint32_t stream)
{
    struct running *running = mover->running;
    const struct weighing weighing = {weigh_move, mover};
    const struct eviction_request request = {running->network, running->solution, mover->draft,
                                             &weighing, &mover->random};
    const struct routes *routes = routes_of(mover, stream);
    struct eviction room = {.weight = IMMOVABLE};
    for (const struct move_record *was = mover->journal.items;
         was < mover->journal.items + mover->journal.count; was++)
        if (was->stream == stream && was->placement.route)
            eviction_improve(&request, stream, was->placement.route, &room);
    for (size_t i = 0; i < routes->count && room.weight; i++)
        if (!routes->items[i]->flaw)
            eviction_improve(&request, stream, routes->items[i], &room);
    bool found = room.placement.route;
    for (size_t i = 0; i < room.blockers.count; i++)
        displace(mover, room.blockers.items[i]);
    if (found) {
        running->solution->placements[stream] = room.placement;
        reservations_restore(running->table, stream, &room.placement);
        room.placement = (struct placement){0};
    }
    eviction_clear(&room);
    return found;
}

/* Takes a stream out of the chain if its earlier place is free again. */
static bool send_home(struct mover *mover, struct move_record *was)
{
    struct reservation_table *table = mover->running->table;
    struct placement *placement = &mover->running->solution->placements[was->stream];
    if (!was->placement.route)
        return false;
    reservations_remove(table, was->stream, placement);
    if (reservations_add(table, was->stream, &was->placement, RESERVE_KEEP_CLASSES).kind) {
        reservations_restore(table, was->stream, placement);
        return false;
    }
    placement_clear(placement);
    *placement = was->placement;
    mover->streams[was->stream].in_chain = false;
    mover->streams[was->stream].pushes = 0;
    *was = mover->journal.items[--mover->journal.count];
    return true;
}

static uint32_t count_moves(const struct mover *mover)
{
    uint32_t moves = 0;
    for (size_t i = 0; i < mover->journal.count; i++)
        moves += settled(mover, mover->journal.items[i].stream);
    return moves;
}

/* A gate list can cease to fit when a stream leaves it. */
static bool gates_hold(const struct mover *mover)
{
    const struct running *running = mover->running;
    for (size_t i = 0; i < mover->journal.count; i++) {
        const struct move_record *was = &mover->journal.items[i];
        const struct route *now = running->solution->placements[was->stream].route;
        if ((now && reservations_check_gates(running->table, now).kind) ||
            (was->placement.route &&
             reservations_check_gates(running->table, was->placement.route).kind))
            return false;
    }
    return true;
}

/* Lifts one stream fewer than the best chain moves: most of them its own, some from other chains.
 * That finds the moves that pay only together. */
static void lift_some(struct mover *mover, uint32_t limit)
{
    struct random *random = &mover->random;
    uint64_t count = mover->best.count ? limit - 1 : random_below(random, MOST_LIFTED);
    for (uint64_t tries = 4 * count; tries && count_moves(mover) < count; tries--) {
        uint32_t stream = mover->best.count && random_below(random, 3)
                              ? mover->best.items[random_below(random, mover->best.count)].stream
                              : mover->blamed.items[random_below(random, mover->blamed.count)];
        if (!mover->streams[stream].in_chain && weigh_move(mover, stream) < IMMOVABLE)
            displace(mover, stream);
    }
}

/* Whether all find a place with fewer moves than the limit. */
static bool run_chain(struct mover *mover, uint32_t stream, uint32_t limit, uint32_t round)
{
    mover->salt = random_next(&mover->random);
    mover->unplaced.count = 0;
    displace(mover, stream);
    if (round % 2)
        lift_some(mover, limit);
    /* Short chains are cheap and move few, so most are short. */
    size_t length = round % 32 == 14 ? LONGEST_CHAIN : mover->unplaced.count + 3 + round % 16;
    for (; mover->unplaced.count; length--) {
        size_t pick = random_below(&mover->random, mover->unplaced.count);
        uint32_t next = mover->unplaced.items[pick];
        mover->unplaced.items[pick] = mover->unplaced.items[--mover->unplaced.count];
        /* Some may yet go home, so a chain can overshoot a little. */
        if (!length || !place(mover, next) || count_moves(mover) > limit + 1)
            return false;
    }
    for (size_t i = 0; i < mover->journal.count;)
        i = send_home(mover, &mover->journal.items[i]) ? 0 : i + 1;
    return count_moves(mover) < limit && gates_hold(mover);
}

/* Exchanges the streams' placements for those of the list. */
static void swap_in(struct mover *mover, const change_list *changes)
{
    struct running *running = mover->running;
    for (size_t i = 0; i < changes->count; i++) {
        struct move_record *change = &changes->items[i];
        struct placement had = running->solution->placements[change->stream];
        if (had.route)
            reservations_remove(running->table, change->stream, &had);
        running->solution->placements[change->stream] = change->placement;
        change->placement = had;
    }
    for (size_t i = 0; i < changes->count; i++) {
        uint32_t stream = changes->items[i].stream;
        if (running->solution->placements[stream].route)
            reservations_restore(running->table, stream, &running->solution->placements[stream]);
    }
}

static void discard(change_list *changes)
{
    while (changes->count)
        placement_clear(&changes->items[--changes->count].placement);
}

static uint64_t work_done(const struct mover *mover)
{
    return reservations_work(mover->running->table) + reservations_work(mover->draft);
}

/* Undoes the chain. The journal then holds the places that the chain had found. */
static void undo_chain(struct mover *mover)
{
    swap_in(mover, &mover->journal);
    for (size_t i = 0; i < mover->journal.count; i++) {
        struct mover_stream *state = &mover->streams[mover->journal.items[i].stream];
        state->in_chain = false;
        state->pushes = 0;
        if (!state->blame++)
            PUSH(mover->blamed, mover->journal.items[i].stream);
    }
}

static void find_best_chain(struct mover *mover, uint32_t stream, uint64_t work)
{
    uint32_t limit = MOST_MOVES + 1, rounds = MOST_CHAINS;
    work += work_done(mover);
    for (uint32_t round = 0;
         round < rounds && limit && work_done(mover) < work && !deadline_passed(&mover->deadline);
         round++) {
        bool closed = run_chain(mover, stream, limit, round);
        limit = closed ? count_moves(mover) : limit;
        undo_chain(mover);
        if (closed) {
            change_list beaten = mover->best;
            mover->best = mover->journal;
            mover->journal = beaten;
            rounds = round + (limit > 1 ? MOST_CHAINS : MOST_CHAINS / 100);
        }
        discard(&mover->journal);
        /* It found no place even with all others out of the way. */
        if (!closed && mover->blamed.count == 1)
            break;
    }
    while (mover->blamed.count)
        mover->streams[mover->blamed.items[--mover->blamed.count]].blame = 0;
}

static void note_moves(struct mover *mover, const change_list *moves, uint32_t stream)
{
    struct running *running = mover->running;
    for (size_t i = 0; i < moves->count; i++)
        if (settled(mover, moves->items[i].stream))
            running_upset(
                &running->streams[moves->items[i].stream], UPSET_IN_WAY,
                mem_format("it makes room for %s", running->network->streams[stream].name));
}

static bool is_placed(const struct mover *mover, uint32_t stream)
{
    return mover->running->solution->placements[stream].route;
}

static void admit(struct mover *mover, uint32_t stream, uint64_t work)
{
    find_best_chain(mover, stream, work);
    swap_in(mover, &mover->best);
    note_moves(mover, &mover->best, stream);
    discard(&mover->best);
}

/* The lowest priority above the given one that a stream has; INT64_MAX if none has. */
static int64_t next_priority(const struct network *network, int64_t above)
{
    int64_t next = INT64_MAX;
    for (uint32_t i = 0; i < network->stream_count; i++)
        if (network->streams[i].priority > above)
            next = nanos_min(next, network->streams[i].priority);
    return next;
}

/* Takes the place of streams of lower priority, and appends those to the wanted. */
static void admit_by_dropping(struct mover *mover, uint32_t stream, index_list *wanted)
{
    mover->most_priority = (int64_t)mover->running->network->streams[stream].priority - 1;
    mover->dropping = true;
    mover->unplaced.count = 0;
    displace(mover, stream);
    if (place(mover, stream) && gates_hold(mover)) {
        note_moves(mover, &mover->journal, stream);
        for (size_t i = 1; i < mover->unplaced.count; i++)
            PUSH(*wanted, mover->unplaced.items[i]);
    } else {
        swap_in(mover, &mover->journal);
    }
    for (size_t i = 0; i < mover->journal.count; i++) {
        mover->streams[mover->journal.items[i].stream].in_chain = false;
        mover->streams[mover->journal.items[i].stream].pushes = 0;
    }
    discard(&mover->journal);
    mover->dropping = false;
}

static void admit_for_fallback(struct mover *mover, uint32_t stream, uint64_t work,
                               index_list *wanted)
{
    const struct network *network = mover->running->network;
    mover->most_priority = INT64_MIN;
    for (int left = MOST_CEILINGS;
         !is_placed(mover, stream) && next_priority(network, mover->most_priority) != INT64_MAX;
         left--) {
        mover->most_priority = left > 1 ? next_priority(network, mover->most_priority) : INT32_MAX;
        admit(mover, stream, work / MOST_CEILINGS);
    }
    if (!is_placed(mover, stream))
        admit_by_dropping(mover, stream, wanted);
}

void running_reschedule(struct running *running, const index_list *wanted)
{
    const struct network *network = running->network;
    struct mover mover = {
        .running = running,
        .draft = reservations_draft(running->table),
        .finder = pathfinder_create(network),
        .deadline = deadline_start(running->options),
        .random = {running->options->seed},
        .most_priority = INT32_MAX,
        .streams = NEW(struct mover_stream, network->stream_count),
    };
    index_list queue = {mem_copy(wanted->items, wanted->count, sizeof(uint32_t)), wanted->count,
                        wanted->count};
    for (size_t i = 0; i < queue.count && !deadline_passed(&mover.deadline); i++) {
        uint64_t work = WORK_IN_ALL / queue.count < WORK_PER_STREAM ? WORK_IN_ALL / queue.count
                                                                    : WORK_PER_STREAM;
        size_t known = queue.count;
        if (running->fallback)
            admit_for_fallback(&mover, queue.items[i], work / FALLBACK_WORK_DIVISOR, &queue);
        else
            admit(&mover, queue.items[i], work);
        if (queue.count > known)
            network_sort_by_priority(network,
                                     &(index_list){queue.items + i + 1, queue.count - i - 1, 0});
    }
    free(queue.items);
    for (uint32_t i = 0; i < network->stream_count; i++)
        routes_clear(&mover.streams[i].routes);
    free(mover.streams);
    free(mover.journal.items);
    free(mover.best.items);
    free(mover.unplaced.items);
    free(mover.blamed.items);
    pathfinder_free(mover.finder);
    reservations_free(mover.draft);
}
