#include "compiler/gcl/gcl_plan.h"

#include <stdlib.h>

#include "proto/bundle/bundle.h"

/* An Announce message with a path trace, over UDP. */
enum {
    PTP_FRAME_BYTES = 128
};

nanos gap_for_frame(const struct network *network, uint32_t interface, uint32_t size)
{
    const struct device *device = interface_device(network, interface);
    uint32_t bytes = size + ETHERNET_OVERHEAD > device->guard_band_bytes ? size + ETHERNET_OVERHEAD
                                                                         : device->guard_band_bytes;
    return sending_time(bytes, network->interfaces[interface].rate_bps) +
           (device->offload ? 0 : SOFTWARE_GATE_MARGIN);
}

nanos demanded_gap(const struct network *network, uint32_t interface)
{
    uint32_t size = network->best_effort.frame_size;
    return size ? gap_for_frame(network, interface, size) : 0;
}

nanos gap_for_ptp(const struct network *network, uint32_t interface)
{
    return gap_for_frame(network, interface, PTP_FRAME_BYTES);
}

nanos gcl_longest_closure(const struct gcl_plan *list, nanos shortest)
{
    size_t count = list->entries.count;
    nanos longest = 0, waited = 0, open = 0;
    /* Twice round, for the closure that crosses the end of the cycle. */
    for (size_t i = 0; i < 2 * count; i++) {
        const struct gcl_plan_entry *entry = &list->entries.items[i % count];
        if (entry->gate_states >> BEST_EFFORT_CLASS & 1) {
            open += entry->interval;
            continue;
        }
        waited = (open && open >= shortest ? 0 : waited + open) + entry->interval;
        open = 0;
        longest = nanos_max(longest, waited);
    }
    return longest > list->cycle - 1 ? UNBOUNDED : longest;
}

nanos device_longest_entry(const struct device *device)
{
    return nanos_max(nanos_round_down(device->max_entry, device->step), device->step);
}

nanos device_pieces(const struct device *device, nanos interval)
{
    return (interval - 1) / device_longest_entry(device) + 1;
}

void gcl_split_entries(const struct device *device, struct gcl_plan *list)
{
    struct gcl_plan_entry *whole = list->entries.items;
    size_t count = list->entries.count;
    list->entries = (struct gcl_plan){0}.entries;
    for (size_t i = 0; i < count; i++) {
        nanos rest = whole[i].interval;
        for (nanos pieces = device_pieces(device, rest); pieces > 0; pieces--) {
            nanos piece = nanos_round_down(rest / pieces, device->step);
            PUSH(list->entries, (struct gcl_plan_entry){whole[i].gate_states, piece});
            rest -= piece;
        }
    }
    free(whole);
}

static bool repeats(const struct opening *items, size_t count, size_t shift, nanos time)
{
    for (size_t i = shift; i < count; i++) {
        const struct opening *a = &items[i - shift], *b = &items[i];
        if (b->start - a->start != time || a->gate != b->gate || a->clearance != b->clearance ||
            a->reserved != b->reserved || a->traffic_class != b->traffic_class ||
            a->at_once != b->at_once || a->early != b->early)
            return false;
    }
    return true;
}

nanos openings_cycle(struct openings openings, nanos network_cycle)
{
    nanos cycle = network_cycle;
    size_t count = openings.count;
    for (size_t parts = 2; parts <= count; parts++) {
        while (count % parts == 0 && cycle % (nanos)parts == 0 &&
               repeats(openings.items, count, count / parts, cycle / (nanos)parts)) {
            count /= parts;
            cycle /= (nanos)parts;
        }
    }
    return cycle;
}
