/* Who is in a stream's way, and where they weigh least. */
#include <string.h>

#include "compiler/schedule/reservations/internal.h"

static uint64_t weigh(const struct weighing *weighing, uint32_t stream)
{
    return weighing ? weighing->weight(weighing->context, stream) : 1;
}

/* One try at placing all instances within one span of the jitter. */
struct probe {
    struct reservation_table *table;
    const struct stream *stream;
    const struct weighing *weighing;
    uint64_t displaced; /* the mark of the streams that the instances so far displace */
    nanos relief;       /* no earlier offset escapes any of the streams that were counted */
};

/* Forgets where the cursors are. Each is set when it is first needed. */
static void reset_cursors(struct probe *probe)
{
    struct reservation_table *table = probe->table;
    size_t count = table->claims.count * stream_instances(table->network, probe->stream);
    table->cursors.count = 0;
    while (count--)
        PUSH(table->cursors, (struct cursor){0});
    table->work += table->cursors.count / 4;
}

/* What the streams that are not yet displaced weigh at one offset, counting up to `limit` at most.
 * They get `mark`, and `*relief` falls to the first offset that escapes one of them. */
static uint64_t weigh_offset(struct probe *probe, uint32_t instance, nanos offset, uint64_t limit,
                             uint64_t mark, nanos *relief)
{
    struct reservation_table *table = probe->table;
    nanos cycle = table->network->cycle;
    size_t count = table->claims.count;
    uint64_t total = 0;
    for (size_t i = 0; i < count; i++) {
        const struct claim *claim = &table->claims.items[i];
        struct cursor *cursor = &table->cursors.items[instance * count + i];
        if (!cursor->at)
            *cursor =
                cursor_seek(claim->timeline, cycle,
                            stream_first_tick(probe->stream, instance) + claim->offset, offset);
        table->work += cursor_move(cursor, cycle, offset);
        nanos end = offset + claim->length;
        for (struct cursor at = *cursor; cursor_start(&at) < end; cursor_next(&at, cycle)) {
            if (at.at->stream == GAP_RESERVATION) {
                *relief = cursor_end(&at);
                return limit;
            }
            uint64_t *marked = &table->marks[at.at->stream];
            table->work += 2;
            if (*marked == probe->displaced || *marked == mark)
                continue;
            *marked = mark;
            uint64_t weight = weigh(probe->weighing, at.at->stream);
            *relief = weight >= limit ? cursor_end(&at) : nanos_min(*relief, cursor_end(&at));
            total += weight;
            if (total >= limit)
                return limit;
        }
    }
    return total;
}

/* Gives an instance the offset from `from` to `to` that adds the least weight, and returns that
 * weight, or `limit`. */
static uint64_t place_instance(struct probe *probe, uint32_t instance, nanos from, nanos to,
                               uint64_t limit)
{
    struct reservation_table *table = probe->table;
    nanos offset = from, chosen = from, chosen_relief = UNBOUNDED;
    uint64_t least = limit;
    while (offset <= to && least) {
        nanos relief = UNBOUNDED;
        uint64_t mark = from == to ? probe->displaced : ++table->last_mark;
        uint64_t weight = weigh_offset(probe, instance, offset, least, mark, &relief);
        if (weight < least) {
            least = weight;
            chosen = offset;
            chosen_relief = relief;
        }
        offset = table->network->tick == 1 ? relief : nanos_round_up(relief, table->network->tick);
    }
    probe->relief = nanos_min(probe->relief, least == limit ? offset : chosen_relief);
    if (least && least < limit && from != to)
        weigh_offset(probe, instance, chosen, limit, probe->displaced, &chosen_relief);
    PUSH(table->offsets, chosen);
    return least;
}

/* Leaves the offsets in table->offsets, unless it returns `limit`. */
static uint64_t place_instances(struct probe *probe, nanos from, nanos to, uint64_t limit)
{
    struct reservation_table *table = probe->table;
    uint32_t instances = stream_instances(table->network, probe->stream);
    uint64_t total = 0;
    probe->displaced = ++table->last_mark;
    probe->relief = UNBOUNDED;
    table->offsets.count = 0;
    for (uint32_t r = 0; r < instances && total < limit; r++)
        total += place_instance(probe, r, from, to, limit - total);
    return total;
}

uint64_t reservations_least_blocked(struct reservation_table *table, uint32_t stream,
                                    struct placement *placement, const struct weighing *weighing,
                                    uint64_t limit, struct random *random)
{
    const struct stream *spec = reservations_stream(table, stream);
    struct probe probe = {.table = table, .stream = spec, .weighing = weighing};
    nanos tick = table->network->tick;
    nanos jitter = usable_jitter(table->network, spec, placement->route);
    nanos last = placement->route->max_offset - jitter;
    reservations_list_claims(table, placement->route);
    /* Beginning anywhere and going round settles ties by chance. */
    nanos first = placement->route->min_offset;
    nanos pivot =
        first + nanos_round_down((nanos)random_below(random, (uint64_t)(last - first) + 1), tick);
    const nanos spans[2][2] = {{pivot, last}, {first, pivot - tick}};
    for (size_t i = 0; i < COUNT_OF(spans); i++) {
        reset_cursors(&probe);
        for (nanos base = spans[i][0]; base <= spans[i][1] && limit;) {
            uint64_t weight = place_instances(&probe, base, base + jitter, limit);
            if (weight < limit) {
                limit = weight;
                memcpy(placement->offsets, table->offsets.items,
                       table->offsets.count * sizeof(nanos));
            }
            nanos sample = base < last ? nanos_min(base + 1 + jitter, last) : last + 1;
            base = nanos_round_up(nanos_max(sample, probe.relief - jitter), tick);
        }
    }
    return limit;
}

/* Tight schedules need streams at the very ends of their ranges, so a third of the draws lie there.
 */
static nanos draw_offset(const struct network *network, nanos from, nanos to, struct random *random)
{
    nanos range = to - from;
    nanos drawn = (nanos)random_below(random, (uint64_t)(range + range / 2 + 1)) - range / 4;
    return from + nanos_round_down(nanos_min(nanos_max(drawn, 0), range), network->tick);
}

uint64_t reservations_blocked_somewhere(struct reservation_table *table, uint32_t stream,
                                        struct placement *placement,
                                        const struct weighing *weighing, uint64_t limit,
                                        struct random *random)
{
    const struct network *network = table->network;
    const struct stream *spec = reservations_stream(table, stream);
    struct probe probe = {
        .table = table, .stream = spec, .weighing = weighing, .displaced = ++table->last_mark};
    nanos latest = placement->route->max_offset;
    nanos jitter = random_below(random, 2) ? usable_jitter(network, spec, placement->route) : 0;
    nanos base = draw_offset(network, placement->route->min_offset, latest - jitter, random);
    uint32_t instances = stream_instances(network, spec);
    uint64_t total = 0;
    reservations_list_claims(table, placement->route);
    reset_cursors(&probe);
    table->offsets.count = 0;
    for (uint32_t r = 0; r < instances && total < limit; r++) {
        nanos offset = draw_offset(network, base, base + jitter, random);
        total += place_instance(&probe, r, offset, offset, limit - total);
    }
    if (total < limit)
        memcpy(placement->offsets, table->offsets.items, instances * sizeof(nanos));
    return total;
}

struct gathering {
    struct reservation_table *table;
    const struct weighing *weighing;
    index_list *blockers;
    uint64_t listed, weighed; /* marks */
    uint64_t class_weights[MOST_CLASSES];
    uint32_t lightest;
};

static void list_blocker(struct gathering *gathering, uint32_t stream)
{
    if (gathering->table->marks[stream] != gathering->listed)
        PUSH(*gathering->blockers, stream);
    gathering->table->marks[stream] = gathering->listed;
}

static void weigh_class(void *context, const struct reservation *reservation, nanos delay)
{
    (void)delay;
    struct gathering *gathering = context;
    uint64_t *mark = &gathering->table->marks[reservation->stream];
    uint64_t *total = &gathering->class_weights[reservation->traffic_class];
    if (*mark == gathering->listed || *mark == gathering->weighed || *total >= IMMOVABLE)
        return;
    *mark = gathering->weighed;
    *total += weigh(gathering->weighing, reservation->stream);
}

static void list_lightest_class(void *context, const struct reservation *reservation, nanos delay)
{
    (void)delay;
    struct gathering *gathering = context;
    if (reservation->traffic_class == gathering->lightest)
        list_blocker(gathering, reservation->stream);
}

/* Of one hop, or with NONE of all those on switch chips. */
static void visit_queues(struct gathering *gathering, const struct stream *stream,
                         const struct placement *placement, uint32_t hop, queue_visitor *visit)
{
    if (hop != NONE)
        reservations_visit_queue(gathering->table, stream, placement, hop, visit, gathering);
    for (uint32_t i = 0; hop == NONE && i < placement->route->hop_count; i++)
        if (hop_has_pcp_class(gathering->table->network, &placement->route->hops[i]))
            reservations_visit_queue(gathering->table, stream, placement, i, visit, gathering);
}

/* Lists the streams in the lightest of some classes, of which there is a bit for each. */
static void gather_in_queue(struct gathering *gathering, const struct stream *stream,
                            const struct placement *placement, uint32_t hop, uint32_t classes)
{
    memset(gathering->class_weights, 0, sizeof(gathering->class_weights));
    gathering->weighed = ++gathering->table->last_mark;
    visit_queues(gathering, stream, placement, hop, weigh_class);
    gathering->lightest = (uint32_t)__builtin_ctz(classes);
    for (uint32_t i = gathering->lightest + 1; classes >> i; i++)
        if (classes >> i & 1 &&
            gathering->class_weights[i] < gathering->class_weights[gathering->lightest])
            gathering->lightest = i;
    if (gathering->class_weights[gathering->lightest])
        visit_queues(gathering, stream, placement, hop, list_lightest_class);
}

void reservations_blockers(struct reservation_table *table, uint32_t stream,
                           const struct placement *placement, const struct weighing *weighing,
                           index_list *blockers)
{
    const struct stream *spec = reservations_stream(table, stream);
    struct gathering gathering = {
        .table = table, .weighing = weighing, .blockers = blockers, .listed = ++table->last_mark};
    uint32_t instances = stream_instances(table->network, spec);
    nanos cycle = table->network->cycle;
    blockers->count = 0;
    reservations_list_claims(table, placement->route);
    for (size_t i = 0; i < table->claims.count; i++) {
        const struct claim *claim = &table->claims.items[i];
        table->work += 2 * (uint64_t)instances;
        for (uint32_t r = 0; r < instances; r++) {
            nanos start = claim_start(claim, spec, placement, r);
            struct cursor at = cursor_seek(claim->timeline, cycle, start, 0);
            for (; cursor_start(&at) < claim->length; cursor_next(&at, cycle))
                if (at.at->stream != GAP_RESERVATION)
                    list_blocker(&gathering, at.at->stream);
        }
    }
    const struct route *route = placement->route;
    for (uint32_t i = 0; i < route->hop_count; i++)
        if (!route->pcps || !hop_has_pcp_class(table->network, &route->hops[i]))
            gather_in_queue(&gathering, spec, placement, i,
                            (1U << hop_class_limit(table->network, &route->hops[i])) - 2);
    if (route->pcps)
        gather_in_queue(&gathering, spec, placement, NONE, route->pcps);
}
