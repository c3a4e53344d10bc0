/*
 * One port of a switch that queues by PCP, folded into one cycle of its GCL.
 *
 * A stream's class stays open unless it holds a frame, so entries go only to holding and to best
 * effort's gaps. Windows that are released at once need not repeat with the cycle: it is enough
 * that none of them meets a gap.
 */
#pragma once

#include "compiler/gcl/gate_times.h"
#include "compiler/gcl/gcl_plan.h"

/* A time for which one class is shut. It may begin anywhere from `earliest` to `latest`. */
struct hold {
    nanos earliest, latest, release;
    uint8_t traffic_class;
};

typedef VECTOR(nanos) instant_list;

struct switch_layout {
    const struct device *device;
    nanos cycle, min_entry;
    uint32_t stream_classes;
    VECTOR(struct span) gaps; /* that best effort could have, the longest first */
    VECTOR(struct hold) holds;
};

/* The held openings must repeat with `cycle`, which divides the network's. */
struct switch_layout switch_layout_create(const struct network *network, uint32_t interface,
                                          struct openings openings, nanos cycle);
void switch_layout_free(struct switch_layout *layout);

/* Replaces the list's content by one with so many of the gaps. Where it has the choice it moves no
 * gate at the `taken` instants, which are sorted and within the cycle. Entries may still be longer
 * than the device takes. */
void switch_layout_list(const struct switch_layout *layout, size_t gap_count,
                        const instant_list *taken, struct gcl_plan *list);

void instants_add(instant_list *instants, nanos time);
bool instants_contain(const instant_list *instants, nanos time);
