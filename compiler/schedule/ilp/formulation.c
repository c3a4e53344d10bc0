#include "compiler/schedule/ilp/formulation.h"

#include <stdlib.h>

void relaxation_free(struct relaxation *relaxation)
{
    free(relaxation->requests.items);
    free(relaxation->conflicts.items);
    free(relaxation->intervals.items);
    *relaxation = (struct relaxation){0};
}

/* Adds to the current row `weight` if a request takes a path, which may be ANY_PATH. */
static void add_path(struct formulation *formulation, uint32_t request, uint32_t path,
                     int64_t weight)
{
    for (uint32_t i = 0; i < formulation->problem->requests[request].paths.count; i++)
        if (path == i || path == ANY_PATH)
            program_add_term(&formulation->program, path_column(formulation, request, i), weight);
}

void formulation_add_admission(struct formulation *formulation, uint32_t request)
{
    add_path(formulation, request, ANY_PATH, 1);
}

static struct tick_span widest_range(const struct problem *problem, uint32_t request,
                                     uint32_t index)
{
    return departure_range(problem, (struct departure_variable){request, ANY_PATH, index});
}

/* Draws in one end of a departure's range on the paths that allow less: latency, mostly. */
static void add_range_row(struct formulation *formulation, uint32_t request, uint32_t index,
                          bool late_end)
{
    struct integer_program *program = &formulation->program;
    struct tick_span widest = widest_range(formulation->problem, request, index);
    size_t terms_before = program->terms.count;
    for (uint32_t i = 0; i < formulation->problem->requests[request].paths.count; i++) {
        struct tick_span range =
            departure_range(formulation->problem, (struct departure_variable){request, i, index});
        program_add_term(program, path_column(formulation, request, i),
                         late_end ? widest.last - range.last : widest.first - range.first);
    }
    if (program->terms.count == terms_before)
        return;
    program_add_term(program, offset_column(formulation, request, index), 1);
    program_end_row(program, late_end ? NO_LOWER : widest.first, late_end ? widest.last : NO_UPPER);
}

/* Each offset lies within the jitter of one base: a row for each, where the paper has all pairs. */
static void add_jitter(struct formulation *formulation, uint32_t request, ticks latest)
{
    const struct repetition *repetition = &formulation->problem->requests[request].repetition;
    uint32_t base = program_add_time(&formulation->program, 0, latest);
    for (uint32_t i = 0; i < repetition->departures; i++) {
        program_add_term(&formulation->program, offset_column(formulation, request, i), 1);
        program_add_term(&formulation->program, base, -1);
        program_end_row(&formulation->program, 0, repetition->jitter);
    }
}

static void add_request(struct formulation *formulation, uint32_t index)
{
    const struct request *request = &formulation->problem->requests[index];
    struct integer_program *program = &formulation->program;
    formulation->first_columns[index] = (uint32_t)program->columns.count;
    for (size_t i = 0; i < request->paths.count; i++)
        program_add_binary(program, COLUMN_CHOICE);
    formulation_add_admission(formulation, index);
    program_end_row(program, NO_LOWER, 1);

    ticks latest = 0;
    for (uint32_t i = 0; i < request->repetition.departures; i++) {
        struct tick_span range = widest_range(formulation->problem, index, i);
        program_add_time(program, range.first, range.last);
        add_range_row(formulation, index, i, false);
        add_range_row(formulation, index, i, true);
        latest = nanos_max(latest, range.last);
    }
    if (request->repetition.departures > 1)
        add_jitter(formulation, index, latest);
}

/* Adds to the current row `weight` for each path of a conflict that is taken. Returns their count.
 */
static int64_t add_paths(struct formulation *formulation, const struct conflict *conflict,
                         int64_t weight)
{
    const struct departure_variable *a = &conflict->a, *b = &conflict->b;
    add_path(formulation, b->request, b->path, weight);
    if (a->request == NONE || a->request == b->request)
        return 1;
    add_path(formulation, a->request, a->path, weight);
    return 2;
}

/* Adds to the current row `sign` times a departure's offset. Returns the most that this can be. */
static int64_t add_offset(struct formulation *formulation, struct departure_variable departure,
                          int sign)
{
    if (departure.request == NONE)
        return 0;
    uint32_t index = offset_column(formulation, departure.request, departure.index);
    program_add_term(&formulation->program, index, sign);
    const struct column *column = &formulation->program.columns.items[index];
    return sign > 0 ? column->upper : -column->lower;
}

/*
 * Puts b after the forbidden span if `order` is 1, or before it if both paths are taken and `order`
 * is 0. Without an order, the side holds if both paths are taken. In every other case the row gives
 * way, by just as much as the bounds of its offsets need.
 */
static void add_side(struct formulation *formulation, const struct conflict *conflict, bool after,
                     uint32_t order)
{
    int sign = after ? -1 : 1;
    int64_t most = after ? -(conflict->forbidden.last + 1) : conflict->forbidden.first - 1;
    int64_t give = add_offset(formulation, conflict->b, sign) - most;
    give += add_offset(formulation, conflict->a, -sign);
    if (order != NONE)
        program_add_term(&formulation->program, order, after ? give : -give);
    most += after && order != NONE ? give : give * add_paths(formulation, conflict, give);
    program_end_row(&formulation->program, NO_LOWER, most);
}

/* It is 0 unless both paths are taken. If it were free then, the solver would search twice over. */
static uint32_t add_order(struct formulation *formulation, const struct conflict *conflict)
{
    uint32_t order = program_add_binary(&formulation->program, COLUMN_ORDER);
    program_add_term(&formulation->program, order, add_paths(formulation, conflict, -1));
    program_end_row(&formulation->program, NO_LOWER, 0);
    return order;
}

static void add_conflict(struct formulation *formulation, const struct conflict *conflict)
{
    struct tick_span a = departure_range(formulation->problem, conflict->a);
    struct tick_span b = departure_range(formulation->problem, conflict->b);
    bool before = b.first - a.last < conflict->forbidden.first;
    bool after = b.last - a.first > conflict->forbidden.last;
    uint32_t order = before && after ? add_order(formulation, conflict) : NONE;
    if (before)
        add_side(formulation, conflict, false, order);
    if (after)
        add_side(formulation, conflict, true, order);
    if (!before && !after)
        program_end_row(&formulation->program, NO_LOWER, add_paths(formulation, conflict, 1) - 1);
}

static void add_interval(struct formulation *formulation, const index_list *requests,
                         struct interval interval)
{
    const struct network *network = formulation->problem->network;
    for (size_t i = 0; i < requests->count; i++) {
        const struct request *request = &formulation->problem->requests[requests->items[i]];
        for (uint32_t j = 0; j < request->paths.count; j++)
            program_add_term(&formulation->program, path_column(formulation, requests->items[i], j),
                             interval_demand(network, interval, &network->streams[request->stream],
                                             request->paths.items[j].route));
    }
    program_end_row(&formulation->program, NO_LOWER,
                    interval_supply(formulation->problem, interval));
}

struct formulation formulate(const struct problem *problem, const struct relaxation *relaxation)
{
    struct formulation formulation = {.problem = problem,
                                      .first_columns = NEW(uint32_t, problem->count)};
    for (size_t i = 0; i < relaxation->requests.count; i++)
        add_request(&formulation, relaxation->requests.items[i]);
    for (size_t i = 0; i < relaxation->conflicts.count; i++)
        add_conflict(&formulation, &relaxation->conflicts.items[i]);
    for (size_t i = 0; i < relaxation->intervals.count; i++)
        add_interval(&formulation, &relaxation->requests, relaxation->intervals.items[i]);
    return formulation;
}

void formulation_free(struct formulation *formulation)
{
    program_free(&formulation->program);
    free(formulation->first_columns);
}
