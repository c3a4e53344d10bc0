#include "compiler/schedule/ilp/compaction.h"

#include <math.h>
#include <stdlib.h>

enum {
    MOST_SWEEPS = 3,
    GRID_POINTS = 16, /* offsets to try besides those that touch a neighbour */
};

/* A move must gain more than rounding could. */
#define LEAST_GAIN 1e-6

struct spot {
    ticks offset;
    double loss;
};

typedef VECTOR(struct spot) spot_list;
typedef VECTOR(ticks) tick_list;

/* One stream that is off the table, and the best place for it so far. */
struct relocation {
    const struct network *network;
    const struct stream *stream;
    struct repetition repetition;
    struct forecast *forecast;
    const struct reservation_table *table;
    const struct deadline *deadline; /* one stream of many instances can take seconds */
    struct placement best;           /* empty while nothing beats the old place */
    double loss;
};

static double departure_loss(const struct relocation *relocation, const struct route *route,
                             uint32_t departure, nanos offset)
{
    const struct network *network = relocation->network;
    double loss = 0;
    for (nanos start = departure * relocation->stream->period; start < network->cycle;
         start += relocation->repetition.repeat * network->tick)
        loss += forecast_loss(relocation->forecast, relocation->table, route, start + offset);
    return loss;
}

static tick_list list_bases(const struct path *path)
{
    tick_list bases = {0};
    ticks step = spans_hull(&path->bases).last / GRID_POINTS + 1;
    for (size_t i = 0; i < path->bases.count; i++) {
        struct tick_span span = path->bases.items[i];
        for (ticks base = span.first; base < span.last; base = nanos_round_up(base + 1, step))
            PUSH(bases, base);
        PUSH(bases, span.last);
    }
    return bases;
}

/* The ends of a departure's free spans and the bases within them, so each base has one in reach. */
static spot_list list_spots(const struct relocation *relocation, const struct path *path,
                            uint32_t departure, const tick_list *bases)
{
    spot_list spots = {0};
    const ticks *base = bases->items, *end = base + bases->count;
    for (size_t i = 0; i < path->free[departure].count; i++) {
        struct tick_span span = path->free[departure].items[i];
        PUSH(spots, (struct spot){span.first, 0});
        for (; base < end && *base < span.last; base++)
            if (*base > span.first)
                PUSH(spots, (struct spot){*base, 0});
        PUSH(spots, (struct spot){span.last, 0});
    }
    for (size_t i = 0; i < spots.count && !deadline_passed(relocation->deadline); i++)
        spots.items[i].loss = departure_loss(relocation, path->route, departure,
                                             spots.items[i].offset * relocation->network->tick);
    return spots;
}

static struct spot best_spot(const spot_list *spots, ticks first, ticks last)
{
    struct spot best = {first, INFINITY};
    for (size_t i = 0; i < spots->count && spots->items[i].offset <= last; i++)
        if (spots->items[i].offset >= first && spots->items[i].loss < best.loss)
            best = spots->items[i];
    return best;
}

static void try_path(struct relocation *relocation, const struct path *path)
{
    tick_list bases = list_bases(path);
    spot_list *spots = NEW(spot_list, path->departures);
    for (uint32_t i = 0; i < path->departures; i++)
        spots[i] = list_spots(relocation, path, i, &bases);
    ticks *offsets = NEW(ticks, path->departures);
    for (size_t i = 0; i < bases.count && !deadline_passed(relocation->deadline); i++) {
        double loss = 0;
        for (uint32_t j = 0; j < path->departures; j++) {
            struct spot spot = best_spot(&spots[j], bases.items[i],
                                         bases.items[i] + relocation->repetition.jitter);
            offsets[j] = spot.offset;
            loss += spot.loss;
        }
        if (loss < relocation->loss * (1 - LEAST_GAIN)) {
            relocation->loss = loss;
            placement_clear(&relocation->best);
            relocation->best = placement_at(relocation->network, relocation->stream, path, offsets);
        }
    }
    free(offsets);
    for (uint32_t i = 0; i < path->departures; i++)
        free(spots[i].items);
    free(spots);
    free(bases.items);
}

/* Returns an empty placement if none is better than `old`. */
static struct placement find_roomier(const struct workspace *workspace, struct forecast *forecast,
                                     const struct deadline *deadline, uint32_t index,
                                     const struct placement *old)
{
    const struct network *network = workspace->network;
    const struct stream *stream = &network->streams[index];
    struct relocation relocation = {
        network, stream, repetition_of(network, stream), forecast, workspace->table, deadline,
        {0},     0};
    for (uint32_t i = 0; i < relocation.repetition.departures; i++)
        relocation.loss += departure_loss(&relocation, old->route, i, old->offsets[i]);
    const struct routes *routes = &workspace->routes[index];
    for (size_t i = 0; i < routes->count; i++) {
        struct path path;
        if (!path_create(&path, network, stream, routes->items[i], workspace->table, NULL))
            continue;
        try_path(&relocation, &path);
        path_free(&path);
    }
    return relocation.best;
}

/* Books a stream in place of `old`, whose gate lists must still fit without it. */
static bool reserve_instead(struct reservation_table *table, uint32_t stream,
                            struct placement *placement, const struct placement *old)
{
    if (reservations_add(table, stream, placement, 0).kind)
        return false;
    if (!reservations_check_gates(table, old->route).kind)
        return true;
    reservations_remove(table, stream, placement);
    return false;
}

static bool relocate(struct workspace *workspace, struct forecast *forecast,
                     const struct deadline *deadline, uint32_t stream)
{
    struct placement *old = &workspace->solution->placements[stream];
    reservations_remove(workspace->table, stream, old);
    struct placement roomier = find_roomier(workspace, forecast, deadline, stream, old);
    if (roomier.route && reserve_instead(workspace->table, stream, &roomier, old)) {
        placement_clear(old);
        *old = roomier;
        return true;
    }
    placement_clear(&roomier);
    reservations_restore(workspace->table, stream, old);
    return false;
}

static void learn(struct forecast *forecast, const struct workspace *workspace, uint32_t stream)
{
    const struct routes *routes = &workspace->routes[stream];
    for (size_t i = 0; i < routes->count; i++) {
        if (routes->items[i]->flaw == ROUTE_SOUND) {
            forecast_add(forecast, &workspace->network->streams[stream], routes->items[i]);
            return;
        }
    }
}

void compact_schedule(struct problem *batch, struct forecast *forecast,
                      const struct deadline *deadline)
{
    for (uint32_t i = 0; i < batch->count; i++)
        learn(forecast, batch->workspace, batch->streams[i]);
    bool moved = true;
    for (int sweep = 0; moved && sweep < MOST_SWEEPS; sweep++) {
        moved = false;
        for (uint32_t i = 0; i < batch->count && !deadline_passed(deadline); i++) {
            if (problem_admits(batch, i))
                moved |= relocate(batch->workspace, forecast, deadline, batch->streams[i]);
            workspace_show_progress(batch->workspace, "making room");
        }
    }
}
