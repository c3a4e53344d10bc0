#include "compiler/schedule/ilp/conflict.h"

#include <assert.h>
#include <stdlib.h>

static const struct path *path_of(const struct problem *problem, uint32_t request, uint32_t path)
{
    const struct request *own = &problem->requests[request];
    return path == ANY_PATH ? &own->trunk : &own->paths.items[path];
}

struct tick_span departure_range(const struct problem *problem, struct departure_variable departure)
{
    if (departure.request == NONE)
        return (struct tick_span){0, 0};
    return spans_hull(&path_of(problem, departure.request, departure.path)->free[departure.index]);
}

struct contender_pair {
    const struct problem *problem;
    struct contender a, b;
    struct repetition repetition_a, repetition_b;
    span_list meetings;
    ticks repeat; /* of the distance between two departures */
    span_list forbidden;
};

/* Leaves in `forbidden` the differences of offsets within `range` at which windows overlap. */
static void find_forbidden(struct contender_pair *pairing, uint32_t a, uint32_t b,
                           struct tick_span range)
{
    ticks apart = b * pairing->repetition_b.period - a * pairing->repetition_a.period;
    pairing->forbidden.count = 0;
    for (size_t i = 0; i < pairing->meetings.count; i++) {
        struct tick_span meeting = pairing->meetings.items[i];
        spans_add_repeated(&pairing->forbidden,
                           (struct tick_span){meeting.first - apart, meeting.last - apart},
                           pairing->repeat, range);
    }
}

static void pair_departures(struct contender_pair *pairing, uint32_t a, uint32_t b,
                            conflict_list *conflicts)
{
    ticks difference = 0;
    if (pairing->a.offsets) {
        difference = pairing->b.offsets[b] - pairing->a.offsets[a];
        find_forbidden(pairing, a, b, (struct tick_span){difference, difference});
        if (!pairing->forbidden.count)
            return;
    }
    struct conflict conflict = {.a = {pairing->a.request, pairing->a.path, a},
                                .b = {pairing->b.request, pairing->b.path, b}};
    struct tick_span range_a = departure_range(pairing->problem, conflict.a);
    struct tick_span range_b = departure_range(pairing->problem, conflict.b);
    find_forbidden(pairing, a, b,
                   (struct tick_span){range_b.first - range_a.last, range_b.last - range_a.first});
    spans_merge(&pairing->forbidden);
    size_t violated = spans_find(&pairing->forbidden, difference);
    for (size_t i = 0; i < pairing->forbidden.count; i++) {
        conflict.forbidden = pairing->forbidden.items[i];
        if (!pairing->a.offsets || i == violated)
            PUSH(*conflicts, conflict);
    }
}

/* The departures of b that one of a can meet; their numbers have yet to be wrapped. */
static struct tick_span partners(const struct contender_pair *pairing, uint32_t a)
{
    struct tick_span all = {0, (int64_t)pairing->repetition_b.departures - 1};
    if (pairing->repeat < pairing->repetition_b.repeat)
        return all;
    struct tick_span reach = spans_hull(&pairing->meetings);
    ticks period_a = pairing->repetition_a.period, period_b = pairing->repetition_b.period;
    struct tick_span near = {divide_down(a * period_a + reach.first, period_b),
                             divide_down((a + 1) * period_a - 1 + reach.last, period_b)};
    return near.last - near.first < all.last ? near : all;
}

static void conflicts_between(const struct problem *problem, struct contender a, struct contender b,
                              conflict_list *conflicts)
{
    struct contender_pair pairing = {.problem = problem,
                                     .a = a,
                                     .b = b,
                                     .repetition_a = problem->requests[a.request].repetition,
                                     .repetition_b = problem->requests[b.request].repetition};
    uint32_t departures_b = pairing.repetition_b.departures;
    assert(departures_b);
    pairing.repeat = nanos_gcd(pairing.repetition_a.repeat, pairing.repetition_b.repeat);
    paths_meet(problem->network, path_of(problem, a.request, a.path),
               path_of(problem, b.request, b.path), &pairing.meetings);
    for (uint32_t i = 0; pairing.meetings.count && i < pairing.repetition_a.departures; i++) {
        struct tick_span near = partners(&pairing, i);
        for (int64_t number = near.first; number <= near.last; number++) {
            uint32_t j = (uint32_t)nanos_wrap(number, departures_b);
            /* A departure that runs into itself is a flaw of the route. */
            if (a.request != b.request || i < j)
                pair_departures(&pairing, i, j, conflicts);
        }
    }
    free(pairing.forbidden.items);
    free(pairing.meetings.items);
}

void conflicts_violated(const struct problem *problem, struct contender a, struct contender b,
                        conflict_list *conflicts)
{
    size_t known = conflicts->count;
    struct contender any_a = {a.request, ANY_PATH, a.offsets},
                     any_b = {b.request, ANY_PATH, b.offsets};
    conflicts_between(problem, any_a, any_b, conflicts);
    if (conflicts->count == known && a.request != b.request)
        conflicts_between(problem, any_a, b, conflicts);
    if (conflicts->count == known && a.request != b.request)
        conflicts_between(problem, a, any_b, conflicts);
    if (conflicts->count == known)
        conflicts_between(problem, a, b, conflicts);
}

void conflicts_with_blocks(const struct problem *problem, struct contender contender,
                           conflict_list *conflicts)
{
    const struct path *path = path_of(problem, contender.request, contender.path);
    for (uint32_t i = 0; i < path->departures; i++) {
        const span_list *gaps = &path->free[i];
        if (contender.offsets && spans_contain(gaps, contender.offsets[i]))
            continue;
        struct conflict conflict = {.a.request = NONE, .b = {contender.request, contender.path, i}};
        for (size_t j = 1; j < gaps->count; j++) {
            conflict.forbidden =
                (struct tick_span){gaps->items[j - 1].last + 1, gaps->items[j].first - 1};
            PUSH(*conflicts, conflict);
        }
    }
}

conflict_list conflicts_all(const struct problem *problem, const index_list *requests, size_t limit)
{
    conflict_list conflicts = {0};
    for (size_t i = 0; i < requests->count && conflicts.count <= limit; i++) {
        struct contender own = {.request = requests->items[i]};
        for (; own.path < problem->requests[own.request].paths.count; own.path++) {
            conflicts_with_blocks(problem, own, &conflicts);
            conflicts_between(problem, own, own, &conflicts);
            for (size_t j = 0; j < i && conflicts.count <= limit; j++) {
                struct contender other = {.request = requests->items[j]};
                for (; other.path < problem->requests[other.request].paths.count; other.path++)
                    conflicts_between(problem, other, own, &conflicts);
            }
        }
    }
    return conflicts;
}
