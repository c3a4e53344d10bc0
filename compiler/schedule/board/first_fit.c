/* The earliest offsets at which a stream fits. */
#include "compiler/schedule/board/parts.h"

enum {
    /* Gate lists are costly to judge and tell little about where else to try. */
    MOST_GATE_ATTEMPTS = 12
};

struct fit {
    struct board *board;
    const struct stream *stream;
    struct placement *placement;
    uint32_t instances;
    uint32_t tightest_hop; /* the last that pushed the stream on */
};

/* The earliest offset from `offset` on at which one instance has all its claims free. Each claim
 * in turn pushes it past a booking, until all agree. An instance keeps its cursors between calls.
 */
static nanos next_free(struct fit *fit, uint32_t instance, nanos offset, bool first_call)
{
    struct board *board = fit->board;
    const struct claim *claims = board->claims.items;
    size_t count = board->claims.count;
    nanos cycle = board->network->cycle, tick = board->network->tick;
    nanos latest = fit->placement->route->max_offset;
    for (size_t i = 0; first_call && i < count; i++)
        PUSH(board->cursors,
             cursor_seek(claims[i].timeline, cycle,
                         instance * fit->stream->period + claims[i].offset, offset));
    uint64_t steps = first_call ? 2 * count : 0;
    for (size_t i = 0; i < count && offset <= latest; steps++) {
        struct cursor *cursor = &board->cursors.items[instance * count + i];
        for (; cursor_end(cursor) <= offset; steps++)
            cursor_next(cursor, cycle);
        if (cursor_start(cursor) < offset + claims[i].length) {
            offset = tick == 1 ? cursor_end(cursor) : nanos_round_up(cursor_end(cursor), tick);
            fit->tightest_hop = claims[i].hop;
            i = 0;
        } else {
            i++;
        }
    }
    board->work += steps;
    return offset;
}

/* Gives each instance its earliest free offset within the first span of `jitter`, from `*base` on,
 * in which all have one. */
static bool find_free_lanes(struct fit *fit, nanos jitter, nanos *base)
{
    nanos *offsets = fit->placement->offsets;
    board_list_claims(fit->board, fit->placement->route);
    fit->board->cursors.count = 0;
    uint32_t visited = 0;
    for (uint32_t r = 0, agreed = 0; agreed < fit->instances; agreed++) {
        bool first_call = r == visited;
        visited += first_call;
        if (first_call || offsets[r] < *base)
            offsets[r] = next_free(fit, r, *base, first_call);
        if (offsets[r] > fit->placement->route->max_offset)
            return false;
        if (offsets[r] - jitter > *base) {
            *base = offsets[r] - jitter;
            agreed = 0;
        }
        r = r + 1 < fit->instances ? r + 1 : 0;
    }
    return true;
}

static nanos earliest_offset(const struct fit *fit)
{
    nanos earliest = UNBOUNDED;
    for (uint32_t r = 0; r < fit->instances; r++)
        earliest = nanos_min(earliest, fit->placement->offsets[r]);
    return earliest;
}

static struct obstacle book_earliest(struct fit *fit, uint32_t stream, nanos jitter)
{
    struct obstacle furthest = {0};
    uint32_t gate_attempts = 0;
    for (nanos base = 0, delay; gate_attempts < MOST_GATE_ATTEMPTS;) {
        if (base > fit->placement->route->max_offset || !find_free_lanes(fit, jitter, &base))
            break;
        struct obstacle obstacle =
            board_book_on_free_lanes(fit->board, stream, fit->placement, 0, &delay);
        if (!obstacle.kind)
            return obstacle;
        if (obstacle.kind > furthest.kind)
            furthest = obstacle;
        gate_attempts += obstacle.kind == OBSTACLE_GATES;
        base = nanos_round_up(earliest_offset(fit) + delay, fit->board->network->tick);
    }
    return furthest.kind ? furthest
                         : (struct obstacle){.kind = OBSTACLE_LANE, .hop = fit->tightest_hop};
}

struct obstacle board_first_fit(struct board *board, uint32_t stream, struct placement *placement)
{
    const struct stream *spec = board_stream(board, stream);
    struct fit fit = {board, spec, placement, stream_instances(board->network, spec), 0};
    struct obstacle rigid = book_earliest(&fit, stream, 0);
    nanos jitter = rigid.kind ? usable_jitter(board->network, spec, placement->route) : 0;
    if (!jitter)
        return rigid;
    struct obstacle loose = book_earliest(&fit, stream, jitter);
    return !loose.kind || loose.kind > rigid.kind ? loose : rigid;
}

struct obstacle board_tight_fit(struct board *board, uint32_t stream, struct placement *placement)
{
    const struct stream *spec = board_stream(board, stream);
    struct fit fit = {board, spec, placement, stream_instances(board->network, spec), 0};
    nanos jitter = usable_jitter(board->network, spec, placement->route);
    if (jitter && !board_gates_have_room(board, placement->route, fit.instances))
        return board_first_fit(board, stream, placement);
    return book_earliest(&fit, stream, jitter);
}
