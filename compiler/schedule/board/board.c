/* The timelines of a board and of its drafts, and booking on them. */
#include <assert.h>
#include <stdlib.h>

#include "compiler/schedule/board/parts.h"

static struct board *board_without_timelines(const struct network *network)
{
    struct board *board = NEW(struct board, 1);
    board->network = network;
    board->marks = NEW(uint64_t, network->stream_count);
    return board;
}

struct board *board_create(const struct network *network)
{
    struct board *board = board_without_timelines(network);
    board->interface_timelines = NEW(uint32_t, network->interface_count);
    board->timeline_count = network->port_count;
    for (uint32_t i = 0; i < network->port_count; i++) {
        const struct port *port = &network->ports[i];
        uint32_t *timeline = &board->interface_timelines[port->interface];
        if (!port->medium && network->interfaces[port->interface].port_count == 1)
            *timeline = port->lane;
        else if (!*timeline)
            *timeline = board->timeline_count++;
    }
    board->timelines.items = NEW(struct timeline, board->timeline_count);
    board->timelines.count = board->timelines.capacity = board->timeline_count;
    return board;
}

struct board *board_draft(const struct board *base)
{
    assert(!base->base);
    struct board *draft = board_without_timelines(base->network);
    draft->base = base;
    draft->interface_timelines = base->interface_timelines;
    draft->copy_of = NEW(uint32_t, base->timeline_count);
    return draft;
}

void board_revert(struct board *draft)
{
    while (draft->copied.count)
        draft->copy_of[draft->copied.items[--draft->copied.count]] = 0;
}

void board_alter_stream(struct board *board, uint32_t stream, const struct stream *altered)
{
    board->altered_index = stream;
    board->altered = altered;
}

void board_free(struct board *board)
{
    if (!board)
        return;
    for (size_t i = 0; i < board->timelines.count; i++)
        free(board->timelines.items[i].items);
    if (!board->base)
        free(board->interface_timelines);
    free(board->timelines.items);
    free(board->copy_of);
    free(board->copied.items);
    free(board->claims.items);
    free(board->cursors.items);
    free(board->added.items);
    free(board->openings.items);
    free(board->offsets.items);
    free(board->marks);
    free(board);
}

static struct timeline *timeline_to_change(struct board *board, uint32_t index)
{
    board->work += 8 + board_timeline(board, index)->count / 8;
    if (!board->base)
        return &board->timelines.items[index];
    if (!board->copy_of[index]) {
        if (board->copied.count == board->timelines.count)
            PUSH(board->timelines, (struct timeline){0});
        timeline_copy(&board->timelines.items[board->copied.count],
                      &board->base->timelines.items[index]);
        PUSH(board->copied, index);
        board->copy_of[index] = (uint32_t)board->copied.count;
    }
    return &board->timelines.items[board->copy_of[index] - 1];
}

/* The timelines that a hop takes time on: its lane's, and perhaps its interface's. */
struct needs {
    uint32_t count, timelines[2];
    nanos lengths[2];
};

static struct needs hop_needs(const struct board *board, const struct hop *hop)
{
    const struct port *port = &board->network->ports[hop->port];
    uint32_t gates = board->interface_timelines[port->interface];
    return (struct needs){
        gates != port->lane && hop->gate ? 2 : 1, {port->lane, gates}, {hop->booked, hop->gate}};
}

/* Roughly, how many offsets a claim rules out. */
static nanos tightness(const struct claim *claim)
{
    return claim->timeline->load + claim->timeline->count * claim->length;
}

/* The tightest first, since they end a hopeless try soonest. */
static void add_claim(struct board *board, struct claim claim)
{
    PUSH(board->claims, claim);
    struct claim *at = &board->claims.items[board->claims.count - 1];
    for (; at > board->claims.items && tightness(at - 1) < tightness(&claim); at--)
        *at = at[-1];
    *at = claim;
}

void board_list_claims(struct board *board, const struct route *route)
{
    board->claims.count = 0;
    for (uint32_t i = 0; i < route->hop_count; i++) {
        struct needs needs = hop_needs(board, &route->hops[i]);
        for (uint32_t j = 0; j < needs.count; j++) {
            const struct timeline *timeline = board_timeline(board, needs.timelines[j]);
            if (timeline->count)
                add_claim(board,
                          (struct claim){timeline, route->hops[i].offset, needs.lengths[j], i});
        }
    }
    board->work += route->hop_count;
}

void board_restore(struct board *board, uint32_t stream, const struct placement *placement)
{
    const struct network *network = board->network;
    const struct stream *spec = board_stream(board, stream);
    uint32_t instances = stream_instances(network, spec);
    for (uint32_t i = 0; i < placement->route->hop_count; i++) {
        const struct hop *hop = &placement->route->hops[i];
        struct needs needs = hop_needs(board, hop);
        for (uint32_t j = 0; j < needs.count; j++) {
            board->added.count = 0;
            for (uint32_t r = 0; r < instances; r++) {
                nanos start = departure(spec, placement, r) + hop->offset;
                if (start >= network->cycle)
                    start %= network->cycle;
                PUSH(board->added, (struct booking){start, start + needs.lengths[j], hop, stream,
                                                    placement->classes[i]});
            }
            timeline_insert(timeline_to_change(board, needs.timelines[j]), board->added.items,
                            instances);
            board->work += 2 * (uint64_t)instances;
        }
    }
}

void board_unbook(struct board *board, uint32_t stream, const struct placement *placement)
{
    for (uint32_t i = 0; i < placement->route->hop_count; i++) {
        struct needs needs = hop_needs(board, &placement->route->hops[i]);
        for (uint32_t j = 0; j < needs.count; j++)
            timeline_remove(timeline_to_change(board, needs.timelines[j]), stream);
    }
}

struct board *board_from_solution(const struct network *network, const struct solution *solution)
{
    struct board *board = board_create(network);
    for (uint32_t i = 0; i < solution->count; i++)
        if (solution->placements[i].route)
            board_restore(board, i, &solution->placements[i]);
    return board;
}

/* To the next place where the first instance would directly follow another window on a hop. */
static nanos delay_to_next_neighbour(const struct board *board, const struct placement *placement,
                                     const struct hop *hop)
{
    const struct timeline *timeline = board_gate_timeline(board, hop);
    if (!timeline->count)
        return UNBOUNDED;
    struct cursor next =
        cursor_seek(timeline, board->network->cycle, placement->offsets[0] + hop->offset, 0);
    return cursor_end(&next);
}

struct obstacle board_book_on_free_lanes(struct board *board, uint32_t stream,
                                         struct placement *placement, unsigned flags, nanos *delay)
{
    const struct stream *spec = board_stream(board, stream);
    const struct route *route = placement->route;
    *delay = UNBOUNDED;
    struct obstacle obstacle = find_self_overlap(board->network, spec, placement);
    if (obstacle.kind)
        return obstacle;
    for (uint32_t i = 0; i < route->hop_count; i++) {
        *delay = board_assign_class(board, spec, placement, i, flags & BOOK_KEEP_CLASSES);
        if (*delay)
            return (struct obstacle){.kind = OBSTACLE_QUEUE, .hop = i};
    }
    board_restore(board, stream, placement);
    if (!(flags & BOOK_SKIP_GATES))
        obstacle = board_check_gates(board, route);
    if (obstacle.kind) {
        board_unbook(board, stream, placement);
        *delay = obstacle.limit == GATES_COINCIDE
                     ? board->network->tick
                     : delay_to_next_neighbour(board, placement, &route->hops[obstacle.hop]);
    }
    return obstacle;
}

struct obstacle board_book(struct board *board, uint32_t stream, struct placement *placement,
                           unsigned flags)
{
    const struct network *network = board->network;
    const struct stream *spec = board_stream(board, stream);
    uint32_t instances = stream_instances(network, spec);
    board_list_claims(board, placement->route);
    for (size_t i = 0; i < board->claims.count; i++) {
        const struct claim *claim = &board->claims.items[i];
        board->work += 2 * (uint64_t)instances;
        for (uint32_t r = 0; r < instances; r++) {
            nanos start = departure(spec, placement, r) + claim->offset;
            struct cursor next = cursor_seek(claim->timeline, network->cycle, start, 0);
            if (cursor_start(&next) < claim->length)
                return (struct obstacle){.kind = OBSTACLE_LANE, .hop = claim->hop};
        }
    }
    nanos delay;
    return board_book_on_free_lanes(board, stream, placement, flags, &delay);
}

struct placement placement_create(const struct network *network, const struct stream *stream,
                                  struct route *route)
{
    return (struct placement){route, NEW(nanos, stream_instances(network, stream)),
                              NEW(uint8_t, route->hop_count)};
}

struct bookings board_lane(const struct board *board, uint32_t lane)
{
    const struct timeline *timeline = board_timeline(board, lane);
    return (struct bookings){timeline->items, timeline->count};
}

struct bookings board_interface(const struct board *board, uint32_t interface)
{
    return board_lane(board, board->interface_timelines[interface]);
}

nanos board_lane_load(const struct board *board, uint32_t lane)
{
    return board_timeline(board, lane)->load;
}

uint64_t board_work(const struct board *board)
{
    return board->work;
}
