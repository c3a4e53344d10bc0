/* The earliest offsets at which a stream fits. */
#include <stdlib.h>

#include "compiler/schedule/reservations/internal.h"

enum {
    /* Gate lists are costly to judge and tell little about where else to try. */
    MOST_GATE_ATTEMPTS = 12
};

/* The earliest offset from `offset` on at which one instance has all its claims free. Each claim
 * in turn pushes it past a reservation, until all agree. An instance keeps its cursors between
 * calls.
 */
static nanos next_free(struct fit *fit, uint32_t instance, nanos offset, bool first_call)
{
    struct reservation_table *table = fit->table;
    const struct claim *claims = table->claims.items;
    size_t count = table->claims.count;
    nanos cycle = table->network->cycle, tick = table->network->tick;
    nanos latest = fit->latest;
    for (size_t i = 0; first_call && i < count; i++)
        PUSH(table->cursors,
             cursor_seek(claims[i].timeline, cycle,
                         stream_first_tick(fit->stream, instance) + claims[i].offset, offset));
    uint64_t steps = first_call ? 2 * count : 0;
    for (size_t i = 0; i < count && offset <= latest; steps++) {
        struct cursor *cursor = &table->cursors.items[instance * count + i];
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
    table->work += steps;
    return offset;
}

bool fit_find_free(struct fit *fit, nanos jitter, nanos *base)
{
    nanos *offsets = fit->placement->offsets;

    fit->table->cursors.count = 0;
    uint32_t visited = 0;
    for (uint32_t r = 0, agreed = 0; agreed < fit->instances; agreed++) {
        bool first_call = r == visited;
        visited += first_call;
        if (first_call || offsets[r] < *base)
            offsets[r] = next_free(fit, r, *base, first_call);
        if (offsets[r] > fit->latest)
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

static struct obstacle reserve_earliest(struct fit *fit, uint32_t stream, nanos jitter)
{
    struct obstacle furthest = {0};
    uint32_t gate_attempts = 0;
    free(fit->placement->delays);
    fit->placement->delays = NULL;
    for (nanos base = fit->placement->route->min_offset, delay;
         gate_attempts < MOST_GATE_ATTEMPTS && base <= fit->latest;) {
        reservations_list_claims(fit->table, fit->placement->route);
        if (!fit_find_free(fit, jitter, &base))
            break;
        struct obstacle obstacle =
            reservations_add_where_free(fit->table, stream, fit->placement, 0, &delay);
        if (!obstacle.kind)
            return obstacle;
        if (obstacle.kind > furthest.kind)
            furthest = obstacle;
        gate_attempts += obstacle.kind == OBSTACLE_GATES;
        base = nanos_round_up(earliest_offset(fit) + delay, fit->table->network->tick);
    }
    return furthest.kind ? furthest
                         : (struct obstacle){.kind = OBSTACLE_RESOURCE, .hop = fit->tightest_hop};
}

struct obstacle reservations_rigid_fit(struct reservation_table *table, uint32_t stream,
                                       struct placement *placement)
{
    const struct stream *spec = reservations_stream(table, stream);
    struct fit fit = {table,
                      spec,
                      placement,
                      stream_instances(table->network, spec),
                      placement->route->max_offset,
                      0};
    struct obstacle rigid = reserve_earliest(&fit, stream, 0);
    nanos jitter = rigid.kind ? usable_jitter(table->network, spec, placement->route) : 0;
    if (!jitter)
        return rigid;
    struct obstacle loose = reserve_earliest(&fit, stream, jitter);
    return !loose.kind || loose.kind > rigid.kind ? loose : rigid;
}

struct obstacle reservations_tight_fit(struct reservation_table *table, uint32_t stream,
                                       struct placement *placement)
{
    const struct stream *spec = reservations_stream(table, stream);
    struct fit fit = {table,
                      spec,
                      placement,
                      stream_instances(table->network, spec),
                      placement->route->max_offset,
                      0};
    nanos jitter = usable_jitter(table->network, spec, placement->route);
    if (jitter && !reservations_gates_have_room(table, placement->route, fit.instances))
        return reservations_rigid_fit(table, stream, placement);
    return reserve_earliest(&fit, stream, jitter);
}
