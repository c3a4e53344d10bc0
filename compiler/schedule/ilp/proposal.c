#include "compiler/schedule/ilp/proposal.h"

#include <stdlib.h>
#include <string.h>

struct proposal proposal_create(struct problem *problem)
{
    return (struct proposal){.problem = problem, .positions = NEW(struct position, problem->count)};
}

void proposal_free(struct proposal *proposal)
{
    for (uint32_t i = 0; i < proposal->problem->count; i++)
        free(proposal->positions[i].offsets);
    free(proposal->positions);
    relaxation_free(&proposal->relaxation);
}

void proposal_join(struct proposal *proposal, uint32_t index)
{
    const struct request *request = problem_prepare(proposal->problem, index);
    ticks *offsets = mem_copy(request->held.offsets, request->repetition.departures, sizeof(ticks));
    proposal->positions[index] = (struct position){request->held.path, offsets};
    PUSH(proposal->relaxation.requests, index);
}

bool proposal_moves(const struct proposal *proposal, uint32_t index)
{
    const struct request *request = &proposal->problem->requests[index];
    const struct position *position = &proposal->positions[index];
    if (position->path != request->held.path)
        return true;
    return position->path != NONE && memcmp(position->offsets, request->held.offsets,
                                            request->repetition.departures * sizeof(ticks)) != 0;
}

static struct contender party_at(uint32_t request, const struct position *position)
{
    return (struct contender){request, position->path, position->offsets};
}

static const struct path *proposed_path(const struct proposal *proposal, uint32_t request)
{
    return &proposal->problem->requests[request].paths.items[proposal->positions[request].path];
}

static void add_conflicts_with_members(struct proposal *proposal, uint32_t mover)
{
    struct contender contender = party_at(mover, &proposal->positions[mover]);
    for (size_t i = 0; i < proposal->relaxation.requests.count; i++) {
        uint32_t other = proposal->relaxation.requests.items[i];
        bool paired_from_its_side = other < mover && proposal_moves(proposal, other);
        if (proposal->positions[other].path != NONE && !paired_from_its_side)
            conflicts_violated(proposal->problem, contender,
                               party_at(other, &proposal->positions[other]),
                               &proposal->relaxation.conflicts);
    }
}

static void add_conflicts_with_others(struct proposal *proposal, uint32_t mover, index_list *met)
{
    struct problem *problem = proposal->problem;
    const struct position *position = &proposal->positions[mover];
    uint32_t stream = problem->streams[mover];
    struct placement placement = placement_at(problem->network, &problem->network->streams[stream],
                                              proposed_path(proposal, mover), position->offsets);
    index_list blockers = {0};
    reservations_blockers(problem->workspace->table, stream, &placement, NULL, &blockers);
    conflict_list *conflicts = &proposal->relaxation.conflicts;
    for (size_t i = 0; i < blockers.count; i++) {
        uint32_t other = problem->workspace->request_of[blockers.items[i]];
        if (other == NONE || proposal_has(proposal, other))
            continue;
        size_t known = conflicts->count;
        conflicts_violated(problem, party_at(mover, position),
                           party_at(other, &problem_prepare(problem, other)->held), conflicts);
        if (conflicts->count > known)
            PUSH(*met, other);
    }
    free(blockers.items);
    placement_clear(&placement);
}

static int by_request(const void *a, const void *b)
{
    return COMPARE(((const struct user *)a)->request, ((const struct user *)b)->request);
}

typedef VECTOR(struct user) user_list;

/* The members that are admitted, and the other requests that the table has on a resource. */
static user_list list_users(const struct proposal *proposal, uint32_t resource)
{
    const struct problem *problem = proposal->problem;
    user_list users = {0};
    struct reservations reservations = reservations_resource(problem->workspace->table, resource);
    for (size_t i = 0; i < reservations.count; i++) {
        uint32_t request = problem->workspace->request_of[reservations.items[i].stream];
        if (request != NONE && !proposal_has(proposal, request))
            PUSH(users, (struct user){request, problem_placement(problem, request)->route});
    }
    sort(users.items, users.count, sizeof *users.items, by_request);
    size_t listed = users.count;
    users.count = 0;
    for (size_t i = 0; i < listed; i++)
        if (i + 1 == listed || users.items[i].request != users.items[i + 1].request)
            users.items[users.count++] = users.items[i];
    for (size_t i = 0; i < proposal->relaxation.requests.count; i++) {
        uint32_t member = proposal->relaxation.requests.items[i];
        if (proposal->positions[member].path != NONE)
            PUSH(users, (struct user){member, proposed_path(proposal, member)->route});
    }
    return users;
}

static bool has_interval(const struct relaxation *relaxation, struct interval interval)
{
    for (size_t i = 0; i < relaxation->intervals.count; i++) {
        struct interval known = relaxation->intervals.items[i];
        if (known.resource == interval.resource && known.from == interval.from &&
            known.length == interval.length)
            return true;
    }
    return false;
}

static void add_overload(struct proposal *proposal, uint32_t resource, index_list *met)
{
    const struct problem *problem = proposal->problem;
    user_list users = list_users(proposal, resource);
    struct interval interval;
    if (overload_find(problem, resource, users.items, users.count, &interval)) {
        if (!has_interval(&proposal->relaxation, interval))
            PUSH(proposal->relaxation.intervals, interval);
        for (const struct user *user = users.items; user < users.items + users.count; user++)
            if (interval_demand(problem->network, interval,
                                &problem->network->streams[problem->streams[user->request]],
                                user->route))
                PUSH(*met, user->request);
    }
    free(users.items);
}

bool proposal_add_violated(struct proposal *proposal, index_list *met)
{
    const struct problem *problem = proposal->problem;
    conflict_list *conflicts = &proposal->relaxation.conflicts;
    size_t known = conflicts->count;
    for (size_t i = 0; i < proposal->relaxation.requests.count; i++) {
        uint32_t member = proposal->relaxation.requests.items[i];
        const struct position *position = &proposal->positions[member];
        if (position->path == NONE || !proposal_moves(proposal, member))
            continue;
        conflicts_with_blocks(problem, party_at(member, position), conflicts);
        add_conflicts_with_members(proposal, member);
        add_conflicts_with_others(proposal, member, met);
        /* Only a stream that is new to a resource can overload it. */
        if (conflicts->count == known || position->path == problem->requests[member].held.path)
            continue;
        const struct route *route = proposed_path(proposal, member)->route;
        for (uint32_t hop = 0; hop < route->hop_count; hop++)
            add_overload(proposal, problem->network->ports[route->hops[hop].port].resource, met);
    }
    return conflicts->count > known;
}
