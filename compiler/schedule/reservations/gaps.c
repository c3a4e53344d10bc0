/* The gaps that are kept free for best effort; see gate_plan.h. */
#include <stdlib.h>

#include "compiler/schedule/reservations/internal.h"

static bool gaps_are_free(const struct reservation_table *table, uint32_t interface)
{
    const struct gate_plan *plan = &table->network->gate_plans[interface];
    const struct timeline *timeline =
        reservations_timeline(table, table->interface_timelines[interface]);
    for (const struct reservation *at = timeline->items;
         at && at < timeline->items + timeline->count; at++) {
        nanos lead = hop_lead(at->hop),
              begin = nanos_wrap(at->start + at->hop->early - lead, plan->gap_period);
        if (begin + lead + at->hop->reserved > plan->gap_period - plan->gap_length)
            return false;
    }
    return true;
}

bool reservations_keep_gaps(struct reservation_table *table)
{
    const struct network *network = table->network;
    if (!network->gate_plans || network->ideal_devices)
        return false;
    table->gaps = NEW(struct timeline, network->interface_count);
    for (uint32_t i = 0; i < network->interface_count; i++) {
        const struct gate_plan *plan = &network->gate_plans[i];
        if (!plan->gap_period || !gaps_are_free(table, i))
            continue;
        struct timeline *gaps = &table->gaps[i];
        gaps->count = gaps->capacity = (uint32_t)(network->cycle / plan->gap_period);
        gaps->items = NEW(struct reservation, gaps->count);
        gaps->load = gaps->count * plan->gap_length;
        for (uint32_t j = 0; j < gaps->count; j++) {
            nanos end = (j + 1) * plan->gap_period;
            gaps->items[j] = (struct reservation){
                .start = end - plan->gap_length, .end = end, .stream = GAP_RESERVATION};
        }
    }
    return true;
}

void reservations_release_gaps(struct reservation_table *table)
{
    for (uint32_t i = 0; table->gaps && i < table->network->interface_count; i++)
        free(table->gaps[i].items);
    free(table->gaps);
    table->gaps = NULL;
}
