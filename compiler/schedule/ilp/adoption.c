#include "compiler/schedule/ilp/adoption.h"

#include <stdlib.h>

struct move {
    uint32_t request;
    struct placement before, after; /* either may be empty */
};

typedef VECTOR(struct move) move_list;

static int by_request(const void *a, const void *b)
{
    return COMPARE(((const struct move *)a)->request, ((const struct move *)b)->request);
}

/* By falling level. */
static move_list list_moves(const struct proposal *proposal)
{
    move_list moves = {0};
    for (size_t i = 0; i < proposal->relaxation.requests.count; i++) {
        uint32_t member = proposal->relaxation.requests.items[i];
        if (proposal_moves(proposal, member))
            PUSH(moves, (struct move){member, *problem_placement(proposal->problem, member), {0}});
    }
    sort(moves.items, moves.count, sizeof *moves.items, by_request);
    return moves;
}

static void reserve_as_proposed(const struct proposal *proposal, struct move *move)
{
    const struct problem *problem = proposal->problem;
    const struct request *request = &problem->requests[move->request];
    const struct position *position = &proposal->positions[move->request];
    move->after = placement_at(problem->network, &problem->network->streams[request->stream],
                               &request->paths.items[position->path], position->offsets);
    if (reservations_add(problem->workspace->table, request->stream, &move->after, 0).kind)
        placement_clear(&move->after);
}

static void reserve_anywhere(const struct problem *problem, struct move *move)
{
    const struct request *request = &problem->requests[move->request];
    for (size_t i = 0; !move->after.route && i < request->paths.count; i++) {
        move->after =
            placement_create(problem->network, &problem->network->streams[request->stream],
                             route_copy(request->paths.items[i].route));
        if (reservations_first_fit(problem->workspace->table, request->stream, &move->after).kind)
            placement_clear(&move->after);
    }
}

static bool gains(const struct problem *problem, const move_list *moves)
{
    int64_t gain = 0;
    for (size_t i = 0; i < moves->count; i++) {
        const struct move *move = &moves->items[i];
        if (gain &&
            problem->requests[move->request].level < problem->requests[move[-1].request].level)
            break;
        gain += (move->after.route != NULL) - (move->before.route != NULL);
    }
    return gain > 0;
}

/* A gate list can cease to fit when a stream leaves it. */
static bool vacated_gates_fit(struct reservation_table *table, const move_list *moves)
{
    for (size_t i = 0; i < moves->count; i++) {
        const struct route *route = moves->items[i].before.route;
        if (route && reservations_check_gates(table, route).kind)
            return false;
    }
    return true;
}

static void keep(struct problem *problem, const move_list *moves)
{
    for (size_t i = 0; i < moves->count; i++) {
        struct move *move = &moves->items[i];
        problem->workspace->admitted += move->after.route != NULL;
        problem->workspace->admitted -= move->before.route != NULL;
        placement_clear(&move->before);
        *problem_placement(problem, move->request) = move->after;
        problem_reread(problem, move->request);
    }
}

static void undo(const struct problem *problem, const move_list *moves)
{
    struct reservation_table *table = problem->workspace->table;
    for (size_t i = 0; i < moves->count; i++) {
        struct move *move = &moves->items[i];
        if (move->after.route)
            reservations_remove(table, problem->streams[move->request], &move->after);
        placement_clear(&move->after);
    }
    for (size_t i = 0; i < moves->count; i++)
        if (moves->items[i].before.route)
            reservations_restore(table, problem->streams[moves->items[i].request],
                                 &moves->items[i].before);
}

bool proposal_adopt(const struct proposal *proposal)
{
    struct problem *problem = proposal->problem;
    struct reservation_table *table = problem->workspace->table;
    move_list moves = list_moves(proposal);
    for (size_t i = 0; i < moves.count; i++)
        if (moves.items[i].before.route)
            reservations_remove(table, problem->streams[moves.items[i].request],
                                &moves.items[i].before);
    for (size_t i = 0; i < moves.count; i++)
        if (proposal->positions[moves.items[i].request].path != NONE)
            reserve_as_proposed(proposal, &moves.items[i]);
    for (size_t i = 0; i < moves.count; i++)
        if (proposal->positions[moves.items[i].request].path != NONE)
            reserve_anywhere(problem, &moves.items[i]);
    bool better = gains(problem, &moves) && vacated_gates_fit(table, &moves);
    if (better)
        keep(problem, &moves);
    else
        undo(problem, &moves);
    free(moves.items);
    return better;
}
