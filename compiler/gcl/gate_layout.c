#include "compiler/gcl/gate_layout.h"

#include <stdlib.h>

#include "proto/bundle/bundle.h"

/* A link may be faster than stated, and a veth reports this much. */
#define VETH_RATE_BPS UINT64_C(10000000000)

nanos interface_longest_open(const struct network *network, uint32_t interface)
{
    if (interface_device(network, interface)->offload)
        return UNBOUNDED;
    uint64_t rate = network->interfaces[interface].rate_bps;
    return sending_time(SOFTWARE_GATE_BYTES, rate > VETH_RATE_BPS ? rate : VETH_RATE_BPS);
}

/* How often best effort's gate shuts within a gap, each time for the shortest entry. */
static nanos pauses_in(const struct gate_layout *layout, nanos best_effort)
{
    return best_effort > layout->longest_open ? best_effort / layout->longest_open : 0;
}

static nanos open_time(const struct gate_layout *layout, const struct gap *gap)
{
    return gap->best_effort - pauses_in(layout, gap->best_effort) * layout->min_entry;
}

static void measure_gaps(struct gate_layout *layout)
{
    const struct opening *items = layout->openings.items;
    size_t count = layout->openings.count;
    /* Behind a shared radio interface, a window outlasts the openings that follow it. */
    nanos reserved_until = 0;
    for (size_t i = 0; i < count; i++)
        reserved_until =
            nanos_max(reserved_until, items[i].start + items[i].reserved - layout->cycle);
    for (size_t i = 0; i < count; i++) {
        struct gap *gap = &layout->gaps[i];
        gap->begin = items[i].start + items[i].gate;
        gap->end = i + 1 < count ? items[i + 1].start : items[0].start + layout->cycle;
        reserved_until = nanos_max(reserved_until, items[i].start + items[i].reserved);
        nanos room = gap->end - nanos_round_up(reserved_until, layout->device->step);
        gap->best_effort = room < layout->min_entry ? 0 : room;
    }
}

static void find_idle_queues(struct gate_layout *layout)
{
    const struct opening *items = layout->openings.items;
    size_t count = layout->openings.count;
    nanos next_wait[PRIORITY_COUNT] = {0};
    for (size_t i = count; i-- > 0;)
        next_wait[items[i].traffic_class] = items[i].start - items[i].clearance + layout->cycle;
    for (size_t i = count; i-- > 0;) {
        nanos latest =
            nanos_min(next_wait[items[i].traffic_class], items[i].start + layout->longest_open);
        layout->gaps[i].may_stay_open = latest >= layout->gaps[i].end;
        next_wait[items[i].traffic_class] = items[i].start - items[i].clearance;
    }
}

static int compare_gaps(const void *a, const void *b)
{
    const struct gap *left = *(struct gap *const *)a, *right = *(struct gap *const *)b;
    int order = COMPARE(right->best_effort, left->best_effort);
    return order ? order : COMPARE(left->begin, right->begin);
}

static void rank_gaps(struct gate_layout *layout)
{
    size_t count = layout->openings.count;
    struct gap **ranked = NEW(struct gap *, count);
    for (size_t i = 0; i < count; i++)
        ranked[i] = &layout->gaps[i];
    sort(ranked, count, sizeof(struct gap *), compare_gaps);
    for (size_t i = 0; i < count; i++) {
        ranked[i]->rank = i;
        layout->best_gaps[i] = open_time(layout, ranked[i]);
    }
    free(ranked);
}

static struct gate_layout measured_layout(const struct network *network, uint32_t interface,
                                          struct openings openings, nanos cycle)
{
    openings.count /= (size_t)(network->cycle / cycle);
    struct gate_layout layout = {
        .device = interface_device(network, interface),
        .min_entry = interface_min_entry(network, interface),
        .longest_open = interface_longest_open(network, interface),
        .cycle = cycle,
        .openings = openings,
        .gaps = NEW(struct gap, openings.count),
    };
    measure_gaps(&layout);
    return layout;
}

nanos openings_gap_total(const struct network *network, uint32_t interface,
                         struct openings openings, nanos shortest)
{
    struct gate_layout layout = measured_layout(network, interface, openings, network->cycle);
    nanos total = 0;
    for (size_t i = 0; i < openings.count; i++)
        total += layout.gaps[i].best_effort >= shortest ? open_time(&layout, &layout.gaps[i]) : 0;
    gate_layout_free(&layout);
    return total;
}

struct gate_layout gate_layout_create(const struct network *network, uint32_t interface,
                                      struct openings openings, nanos cycle)
{
    struct gate_layout layout = measured_layout(network, interface, openings, cycle);
    layout.best_gaps = NEW(nanos, layout.openings.count);
    find_idle_queues(&layout);
    rank_gaps(&layout);
    return layout;
}

void gate_layout_free(struct gate_layout *layout)
{
    free(layout->gaps);
    free(layout->best_gaps);
}

static void append(struct gcl_plan *list, uint32_t gate_states, nanos interval)
{
    size_t count = list->entries.count;
    if (count && list->entries.items[count - 1].gate_states == gate_states)
        list->entries.items[count - 1].interval += interval;
    else if (interval)
        PUSH(list->entries, (struct gcl_plan_entry){gate_states, interval});
}

static void append_best_effort(const struct gate_layout *layout, nanos length,
                               struct gcl_plan *list)
{
    for (nanos pauses = pauses_in(layout, length); pauses >= 0; pauses--) {
        nanos piece = nanos_round_down((length - pauses * layout->min_entry) / (pauses + 1),
                                       layout->device->step);
        append(list, 1U << BEST_EFFORT_CLASS | 1U << layout->device->control_class, piece);
        append(list, 0, pauses ? layout->min_entry : 0);
        list->longest_gap = nanos_max(list->longest_gap, piece);
        length -= piece + layout->min_entry;
    }
}

static void append_gap(const struct gate_layout *layout, const struct gap *gap, bool spent,
                       uint32_t gate_before, struct gcl_plan *list)
{
    nanos length = gap->end - gap->begin;
    bool stays_open = !spent && gap->may_stay_open;
    /* A gap that needs an entry anyway may as well go to best effort. */
    bool free_of_charge =
        !stays_open && gap->best_effort == length && !layout->device->one_opening_per_queue;
    nanos best_effort = spent || free_of_charge ? gap->best_effort : 0;
    nanos shut = length - best_effort;
    append(list, stays_open || shut < layout->min_entry ? gate_before : 0, shut);
    append_best_effort(layout, best_effort, list);
}

void gate_layout_list(const struct gate_layout *layout, size_t gaps_spent, struct gcl_plan *list)
{
    list->cycle = layout->cycle;
    list->entries.count = 0;
    list->longest_gap = 0;
    list->class_count = layout->device->control_class + 1U;
    for (size_t i = 0; i < layout->openings.count; i++) {
        const struct opening *opening = &layout->openings.items[i];
        uint32_t gate = 1U << opening->traffic_class;
        append(list, gate, opening->gate);
        append_gap(layout, &layout->gaps[i], layout->gaps[i].rank < gaps_spent, gate, list);
        if (opening->traffic_class >= list->class_count)
            list->class_count = opening->traffic_class + 1U;
    }
    if (!list->entries.count)
        return;
    list->base_time = layout->openings.items[0].start;
    struct gcl_plan_entry *first = list->entries.items, *last = first + list->entries.count - 1;
    if (last != first && last->gate_states == first->gate_states) {
        list->base_time = nanos_wrap(list->base_time - last->interval, list->cycle);
        first->interval += last->interval;
        list->entries.count--;
    }
}
