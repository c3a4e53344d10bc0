#include "compiler/gcl/switch_layout.h"

#include <stdlib.h>
#include <string.h>

/* How many instants lie before a time. */
static size_t instants_before(const instant_list *instants, nanos time)
{
    size_t low = 0, high = instants->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (instants->items[middle] < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool instants_contain(const instant_list *instants, nanos time)
{
    size_t place = instants_before(instants, time);
    return place < instants->count && instants->items[place] == time;
}

void instants_add(instant_list *instants, nanos time)
{
    if (instants_contain(instants, time))
        return;
    size_t place = instants_before(instants, time);
    PUSH(*instants, time);
    memmove(instants->items + place + 1, instants->items + place,
            (instants->count - 1 - place) * sizeof time);
    instants->items[place] = time;
}

static int compare_starts(const void *a, const void *b)
{
    return COMPARE(((const struct opening *)a)->start, ((const struct opening *)b)->start);
}

static int compare_begins(const void *a, const void *b)
{
    return COMPARE(((const struct span *)a)->begin, ((const struct span *)b)->begin);
}

static int compare_lengths(const void *a, const void *b)
{
    const struct span *left = a, *right = b;
    int order = COMPARE(right->end - right->begin, left->end - left->begin);
    return order ? order : compare_begins(a, b);
}

static void find_gaps(struct switch_layout *layout, struct openings openings, nanos shortest)
{
    struct span *busy = NEW(struct span, openings.count);
    nanos busy_until = -UNBOUNDED;
    for (size_t i = 0; i < openings.count; i++) {
        const struct opening *opening = &openings.items[i];
        nanos lead = opening->at_once ? opening->clearance : opening->early;
        busy[i].begin = nanos_wrap(opening->start - lead, layout->cycle);
        busy[i].end = busy[i].begin + lead + opening->reserved;
        busy_until = nanos_max(busy_until, busy[i].end - layout->cycle);
    }
    sort(busy, openings.count, sizeof *busy, compare_begins);
    for (size_t i = 0; i < openings.count; i++) {
        struct span gap = {nanos_round_up(busy_until, layout->device->step),
                           nanos_round_down(busy[i].begin, layout->device->step)};
        if (gap.end - gap.begin >= shortest)
            PUSH(layout->gaps, gap);
        busy_until = nanos_max(busy_until, busy[i].end);
    }
    sort(layout->gaps.items, layout->gaps.count, sizeof(struct span), compare_lengths);
    free(busy);
}

static void find_holds(struct switch_layout *layout, struct openings openings)
{
    nanos step = layout->device->step;
    struct opening *folded = mem_copy(openings.items, openings.count, sizeof *folded);
    nanos needed_until[PCP_COUNT] = {0};
    for (size_t i = 0; i < PCP_COUNT; i++)
        needed_until[i] = -UNBOUNDED;
    for (size_t i = 0; i < openings.count; i++) {
        nanos *until = &needed_until[folded[i].traffic_class];
        folded[i].start = nanos_wrap(folded[i].start, layout->cycle);
        *until = nanos_max(*until, folded[i].start + folded[i].gate - layout->cycle);
    }
    sort(folded, openings.count, sizeof *folded, compare_starts);
    nanos last_held = -1;
    for (const struct opening *opening = folded; opening < folded + openings.count; opening++) {
        nanos *until = &needed_until[opening->traffic_class];
        /* The clearance has room for two entries and a step before the first frame can come. */
        if (!opening->at_once && opening->start != last_held) {
            nanos first_frame = opening->start - opening->clearance + 2 * layout->min_entry + step;
            nanos release = opening->start - opening->early;
            /* The gate must shut before it opens, even if no frame can come early. */
            nanos latest = nanos_round_down(nanos_min(first_frame, release - 1), step);
            PUSH(layout->holds, (struct hold){nanos_round_up(*until, step), latest, release,
                                              opening->traffic_class});
            last_held = opening->start;
        }
        *until = nanos_max(*until, opening->start + opening->gate);
    }
    free(folded);
}

struct switch_layout switch_layout_create(const struct network *network, uint32_t interface,
                                          struct openings openings, nanos cycle)
{
    struct switch_layout layout = {.device = interface_device(network, interface),
                                   .cycle = cycle,
                                   .min_entry = interface_min_entry(network, interface)};
    bool holds = false;
    for (size_t i = 0; i < openings.count; i++) {
        layout.stream_classes |= 1U << openings.items[i].traffic_class;
        holds |= !openings.items[i].at_once;
    }
    /* felix drops the frames that do not fit the shortest opening of their class. */
    nanos band =
        sending_time(layout.device->guard_band_bytes, network->interfaces[interface].rate_bps);
    find_gaps(&layout, openings, nanos_max(layout.min_entry, band));
    if (holds)
        find_holds(&layout, openings);
    return layout;
}

void switch_layout_free(struct switch_layout *layout)
{
    free(layout->gaps.items);
    free(layout->holds.items);
}

/* Gates that open or shut at one instant. */
struct gate_move {
    nanos time;
    uint32_t opened, shut;
};

struct gate_moves {
    const struct switch_layout *layout;
    const instant_list *taken;
    instant_list instants;
    VECTOR(struct gate_move) list;
};

static void add_move(struct gate_moves *moves, nanos time, uint32_t opened, uint32_t shut)
{
    time = nanos_wrap(time, moves->layout->cycle);
    instants_add(&moves->instants, time);
    PUSH(moves->list, (struct gate_move){time, opened, shut});
}

/* The nearest instant, in steps of the given sign, that no other port has. */
static nanos avoid_taken(const struct gate_moves *moves, nanos time, int direction)
{
    for (size_t left = moves->taken->count;
         left && instants_contain(moves->taken, nanos_wrap(time, moves->layout->cycle)); left--)
        time += direction * moves->layout->device->step;
    return time;
}

/* An instant at which gates move anyway costs no entry. Failing that, one that keeps its distance.
 */
static nanos shutting_time(const struct gate_moves *moves, const struct hold *hold)
{
    const instant_list *instants = &moves->instants;
    nanos cycle = moves->layout->cycle, latest = nanos_wrap(hold->latest, cycle);
    size_t before = instants_before(instants, latest + 1);
    nanos last =
        before ? instants->items[before - 1] : instants->items[instants->count - 1] - cycle;
    nanos shared = hold->latest - (latest - last);
    if (shared >= hold->earliest)
        return shared;
    return avoid_taken(moves, hold->latest - moves->layout->min_entry, -1);
}

static int compare_moves(const void *a, const void *b)
{
    return COMPARE(((const struct gate_move *)a)->time, ((const struct gate_move *)b)->time);
}

static void list_entries(struct gate_moves *moves, struct gcl_plan *list)
{
    const struct gate_move *items = moves->list.items;
    size_t count = moves->list.count;
    uint32_t states = moves->layout->stream_classes;
    sort(moves->list.items, count, sizeof *items, compare_moves);
    for (size_t i = 0; i < count; i++)
        states = (states | items[i].opened) & ~items[i].shut;
    list->base_time = count ? items[0].time : 0;
    for (size_t i = 0; i < count; i++) {
        states = (states | items[i].opened) & ~items[i].shut;
        nanos next = i + 1 < count ? items[i + 1].time : items[0].time + list->cycle;
        if (next > items[i].time)
            PUSH(list->entries, (struct gcl_plan_entry){states, next - items[i].time});
    }
    if (!count)
        PUSH(list->entries, (struct gcl_plan_entry){states, list->cycle});
}

void switch_layout_list(const struct switch_layout *layout, size_t gap_count,
                        const instant_list *taken, struct gcl_plan *list)
{
    /* The control class, and every other without a stream, opens with best effort. */
    uint32_t other_classes = ((1U << PCP_COUNT) - 1) & ~layout->stream_classes;
    struct gate_moves moves = {.layout = layout, .taken = taken};
    list->cycle = layout->cycle;
    list->class_count = PCP_COUNT;
    list->entries.count = 0;
    list->longest_gap = 0;
    for (size_t i = 0; i < layout->holds.count; i++)
        add_move(&moves, layout->holds.items[i].release, 1U << layout->holds.items[i].traffic_class,
                 0);
    for (size_t i = 0; i < gap_count; i++) {
        struct span gap = {avoid_taken(&moves, layout->gaps.items[i].begin, 1),
                           avoid_taken(&moves, layout->gaps.items[i].end, -1)};
        if (gap.end - gap.begin < layout->min_entry)
            continue;
        add_move(&moves, gap.begin, other_classes, 0);
        add_move(&moves, gap.end, 0, other_classes);
        list->longest_gap = nanos_max(list->longest_gap, gap.end - gap.begin);
    }
    for (size_t i = 0; i < layout->holds.count; i++)
        add_move(&moves, shutting_time(&moves, &layout->holds.items[i]), 0,
                 1U << layout->holds.items[i].traffic_class);
    list_entries(&moves, list);
    free(moves.instants.items);
    free(moves.list.items);
}
