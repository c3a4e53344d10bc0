#include "compiler/gcl/gcl.h"

#include <stdlib.h>

#include "compiler/gcl/gate_layout.h"
#include "compiler/gcl/switch_gcl.h"

/* An interface's list while it is being made. */
struct draft {
    struct gate_layout layout;
    size_t least_spent; /* the gaps that best effort must have */
    struct gcl_plan *list;
};

static size_t entries_needed(const struct draft *draft)
{
    nanos count = 0;
    for (size_t i = 0; i < draft->list->entries.count; i++)
        count += device_pieces(draft->layout.device, draft->list->entries.items[i].interval);
    return (size_t)nanos_min(count, UINT32_MAX);
}

/* Spends entries on further gaps until best effort never waits longer than it may. */
static enum gate_limit bound_wait(const struct network *network, uint32_t interface,
                                  struct draft *draft)
{
    size_t count = draft->layout.openings.count, enough = count + 1;
    while (network->best_effort.max_wait && draft->least_spent < enough) {
        size_t tried = (draft->least_spent + enough) / 2;
        gate_layout_list(&draft->layout, tried, draft->list);
        if (gcl_longest_closure(draft->list, gap_for_ptp(network, interface)) <=
            network->best_effort.max_wait)
            enough = tried;
        else
            draft->least_spent = tried + 1;
    }
    return draft->least_spent > count ? GATES_OVER_MAX_WAIT : GATES_FIT;
}

static enum gate_limit meet_demand(const struct network *network, uint32_t interface,
                                   struct draft *draft)
{
    const struct best_effort_demand *demand = &network->best_effort;
    const struct gate_layout *layout = &draft->layout;
    nanos useful = demanded_gap(network, interface);
    if (layout->best_gaps[0] < useful)
        return GATES_LEAVE_NO_GAP;
    size_t most = layout->device->one_opening_per_queue ? 1 : layout->openings.count;
    nanos wanted = time_share(layout->cycle, demand->cycle_share), total = layout->best_gaps[0];
    /* Even if nothing is demanded, the longest gap stays: without it the bridge is cut off. */
    for (draft->least_spent = 1; total < wanted; draft->least_spent++) {
        if (draft->least_spent == most || layout->best_gaps[draft->least_spent] < useful)
            return GATES_LEAVE_NO_SHARE;
        total += layout->best_gaps[draft->least_spent];
    }
    return GATES_FIT;
}

static enum gate_limit judge_list(const struct draft *draft, size_t allowed_entries)
{
    const struct device *device = draft->layout.device;
    uint32_t opened = 0;
    for (size_t i = 0; i < draft->list->entries.count; i++) {
        const struct gcl_plan_entry *entry = &draft->list->entries.items[i];
        if (entry->interval / device_pieces(device, entry->interval) < draft->layout.min_entry)
            return GATES_OVER_ENTRY_LENGTH;
        if (entry->gate_states && entry->interval > draft->layout.longest_open)
            return GATES_OPEN_TOO_LONG;
        if (device->one_opening_per_queue && opened & entry->gate_states)
            return GATES_OVER_OPENINGS;
        opened |= entry->gate_states;
    }
    return entries_needed(draft) > allowed_entries ? GATES_OVER_ENTRIES : GATES_FIT;
}

/* Makes the shortest list that will do. The caller frees the layout in any case. */
static enum gate_limit draft_begin(struct draft *draft, const struct network *network,
                                   uint32_t interface, struct openings openings, nanos cycle)
{
    if (!openings.count)
        return GATES_FIT;
    if (cycle > interface_device(network, interface)->max_cycle)
        return GATES_OVER_CYCLE;
    draft->layout = gate_layout_create(network, interface, openings, cycle);
    enum gate_limit limit = meet_demand(network, interface, draft);
    if (limit == GATES_FIT)
        limit = bound_wait(network, interface, draft);
    if (limit != GATES_FIT)
        return limit;
    gate_layout_list(&draft->layout, draft->least_spent, draft->list);
    return judge_list(draft, draft->layout.device->max_entries);
}

/* Gives best effort as many gaps as the entries allow. */
static void draft_spend(struct draft *draft, size_t allowed_entries)
{
    size_t fitting = draft->least_spent, most = draft->layout.openings.count;
    for (size_t tried = most; fitting < most; tried = (fitting + most + 1) / 2) {
        gate_layout_list(&draft->layout, tried, draft->list);
        if (judge_list(draft, allowed_entries) != GATES_FIT)
            most = tried - 1;
        else if ((fitting = tried) == most)
            return;
    }
    gate_layout_list(&draft->layout, fitting, draft->list);
}

static bool device_surely_takes(const struct network *network, uint32_t interface,
                                size_t opening_count)
{
    const struct device *device = interface_device(network, interface);
    /* An opening brings itself, perhaps a shut entry, and perhaps a gap. */
    nanos entries = 3 * (nanos)opening_count + network->cycle / device_longest_entry(device);
    return !device_couples_interfaces(device) && !device->classes_by_pcp &&
           !device->one_opening_per_queue && network->cycle <= device->max_cycle &&
           entries <= device->max_entries &&
           network->cycle <= interface_longest_open(network, interface) &&
           device_longest_entry(device) >= 2 * interface_min_entry(network, interface);
}

bool gates_surely_fit(const struct network *network, uint32_t interface, size_t opening_count,
                      bool gaps_kept)
{
    const struct best_effort_demand *demand = &network->best_effort;
    return (gaps_kept || (!demand->frame_size && !demand->cycle_share && !demand->max_wait)) &&
           device_surely_takes(network, interface, opening_count);
}

/* Spares the scheduler the making of a list where only best effort's demand is in question. */
static bool demand_is_surely_met(const struct network *network, uint32_t interface,
                                 struct openings openings)
{
    /* The share is rounded up in each of the port's cycles, of which each has an opening. */
    nanos wanted =
        time_share(network->cycle, network->best_effort.cycle_share) + (nanos)openings.count;
    return openings_gap_total(network, interface, openings, demanded_gap(network, interface)) >=
           wanted;
}

enum gate_limit gates_fit_interface(const struct network *network, uint32_t interface,
                                    struct openings openings)
{
    if (interface_device(network, interface)->classes_by_pcp)
        return switch_gcl_need(network, interface, openings).limit;
    if (!network->best_effort.max_wait && device_surely_takes(network, interface, openings.count) &&
        demand_is_surely_met(network, interface, openings))
        return GATES_FIT;
    struct gcl_plan list = {0};
    struct draft draft = {.list = &list};
    enum gate_limit limit =
        draft_begin(&draft, network, interface, openings, openings_cycle(openings, network->cycle));
    gate_layout_free(&draft.layout);
    free(list.entries.items);
    return limit;
}

/* Where no two ports may switch at once, the driver wants each cycle to divide the longer ones. */
static void choose_cycles(const struct network *network, const struct node *node,
                          const struct openings *openings, nanos *cycles)
{
    nanos common = 1;
    bool nested = true;
    for (uint32_t i = 0; i < node->interface_count; i++) {
        cycles[i] = openings[i].count ? openings_cycle(openings[i], network->cycle) : 1;
        common = common / nanos_gcd(common, cycles[i]) * cycles[i];
        for (uint32_t j = 0; node->device->distinct_instants && j < i; j++)
            nested = nested && (cycles[i] % cycles[j] == 0 || cycles[j] % cycles[i] == 0);
    }
    for (uint32_t i = 0; !nested && i < node->interface_count; i++)
        cycles[i] = common;
}

static int compare_times(const void *a, const void *b)
{
    return COMPARE(*(const nanos *)a, *(const nanos *)b);
}

static bool lists_coincide(const struct gcl_plan *a, const struct gcl_plan *b)
{
    if (!a->entries.count || !b->entries.count)
        return false;
    nanos cycle = nanos_min(a->cycle, b->cycle), time = a->base_time;
    nanos *instants = NEW(nanos, a->entries.count);
    for (size_t i = 0; i < a->entries.count; time += a->entries.items[i++].interval)
        instants[i] = time % cycle;
    sort(instants, a->entries.count, sizeof *instants, compare_times);
    bool met = false;
    time = b->base_time;
    for (size_t i = 0; !met && i < b->entries.count; time += b->entries.items[i++].interval)
        met = bsearch(&(nanos){time % cycle}, instants, a->entries.count, sizeof *instants,
                      compare_times);
    free(instants);
    return met;
}

static bool coincides_with_another(const struct node *node, const struct gcl_plan *lists,
                                   uint32_t index)
{
    for (uint32_t i = 0; node->device->distinct_instants && i < node->interface_count; i++)
        if (i != index && lists_coincide(&lists[index], &lists[i]))
            return true;
    return false;
}

static size_t entries_in_all(const struct node *node, const struct gcl_plan *lists)
{
    size_t count = 0;
    for (uint32_t i = 0; i < node->interface_count; i++)
        count += lists[i].entries.count;
    return count;
}

static enum gate_limit draft_node(const struct network *network, const struct node *node,
                                  const struct openings *openings, struct draft *drafts,
                                  struct gcl_plan *lists)
{
    nanos *cycles = NEW(nanos, node->interface_count);
    choose_cycles(network, node, openings, cycles);
    enum gate_limit limit = GATES_FIT;
    for (uint32_t i = 0; limit == GATES_FIT && i < node->interface_count; i++) {
        drafts[i].list = &lists[i];
        limit = draft_begin(&drafts[i], network, node->interfaces[i], openings[i], cycles[i]);
        if (limit == GATES_FIT)
            gcl_split_entries(node->device, &lists[i]);
    }
    free(cycles);
    uint32_t shared = node->device->shared_entries;
    if (limit == GATES_FIT && shared && entries_in_all(node, lists) > shared)
        return GATES_OVER_SHARED_ENTRIES;
    for (uint32_t i = 0; limit == GATES_FIT && i < node->interface_count; i++)
        if (coincides_with_another(node, lists, i))
            return GATES_COINCIDE;
    return limit;
}

static void spend_spare_entries(const struct node *node, struct draft *drafts,
                                struct gcl_plan *lists)
{
    const struct device *device = node->device;
    size_t waiting = 0;
    for (uint32_t i = 0; i < node->interface_count; i++)
        waiting += lists[i].entries.count > 0;
    for (uint32_t i = 0; waiting && i < node->interface_count; i++) {
        if (!lists[i].entries.count)
            continue;
        size_t allowed = device->max_entries;
        if (device->shared_entries) {
            size_t spare = (device->shared_entries - entries_in_all(node, lists)) / waiting;
            if (lists[i].entries.count + spare < allowed)
                allowed = lists[i].entries.count + spare;
        }
        waiting--;
        draft_spend(&drafts[i], allowed);
        gcl_split_entries(device, &lists[i]);
        if (coincides_with_another(node, lists, i)) {
            gate_layout_list(&drafts[i].layout, drafts[i].least_spent, &lists[i]);
            gcl_split_entries(device, &lists[i]);
        }
    }
}

static enum gate_limit make_lists(const struct network *network, const struct node *node,
                                  const struct openings *openings, struct gcl_plan *lists,
                                  bool spend)
{
    for (uint32_t i = 0; i < node->interface_count; i++)
        lists[i] = (struct gcl_plan){0};
    if (node->device->classes_by_pcp)
        return switch_gcls_build(network, node, openings, lists, spend);
    struct draft *drafts = NEW(struct draft, node->interface_count);
    enum gate_limit limit = draft_node(network, node, openings, drafts, lists);
    if (limit == GATES_FIT && spend)
        spend_spare_entries(node, drafts, lists);
    for (uint32_t i = 0; i < node->interface_count; i++)
        gate_layout_free(&drafts[i].layout);
    free(drafts);
    return limit;
}

enum gate_limit gcls_build(const struct network *network, uint32_t node,
                           const struct openings *openings, struct gcl_plan *lists)
{
    return make_lists(network, &network->nodes[node], openings, lists, true);
}

enum gate_limit gates_fit_node(const struct network *network, uint32_t node,
                               const struct openings *openings)
{
    uint32_t count = network->nodes[node].interface_count;
    struct gcl_plan *lists = NEW(struct gcl_plan, count);
    enum gate_limit limit = make_lists(network, &network->nodes[node], openings, lists, false);
    for (uint32_t i = 0; i < count; i++)
        free(lists[i].entries.items);
    free(lists);
    return limit;
}

char *gate_limit_text(const struct network *network, uint32_t interface, enum gate_limit limit)
{
    const struct device *device = interface_device(network, interface);
    switch (limit) {
    case GATES_OVER_CYCLE:
        return mem_format("a longest cycle of %s (%s)", format_duration(device->max_cycle).text,
                          device->profile);
    case GATES_OVER_ENTRIES:
        return mem_format("%u gate entries per port (%s)", device->max_entries, device->profile);
    case GATES_OVER_ENTRY_LENGTH:
        return mem_format("gate entries of %s to %s (%s)",
                          format_duration(interface_min_entry(network, interface)).text,
                          format_duration(device->max_entry).text, device->profile);
    case GATES_OPEN_TOO_LONG:
        return mem_format("a gate that is open for at most %s (%s)",
                          format_duration(interface_longest_open(network, interface)).text,
                          device->profile);
    case GATES_OVER_OPENINGS:
        return mem_format("one window per queue and cycle (%s)", device->profile);
    case GATES_LEAVE_NO_GAP:
        return mem_format("a best-effort gap for %u bytes", network->best_effort.frame_size);
    case GATES_LEAVE_NO_SHARE:
        return mem_format("a best-effort share of %s%%",
                          format_decimal(network->best_effort.cycle_share, WHOLE_SHARE / 100).text);
    case GATES_OVER_MAX_WAIT:
        return mem_format("a best-effort gap at least every %s (max_wait)",
                          format_duration(network->best_effort.max_wait).text);
    case GATES_OVER_SHARED_ENTRIES:
        return mem_format("%u gate entries for all ports together (%s)", device->shared_entries,
                          device->profile);
    case GATES_COINCIDE:
        return mem_format("no two ports switching at one instant (%s)", device->profile);
    case GATES_FIT:
        break;
    }
    return mem_text("no limit");
}
