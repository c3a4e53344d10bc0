/*
 * One interface's openings and the gaps between them, from which gcl.c makes lists.
 *
 * A gap that is given to best effort costs an entry, whereas one over which the gate before it
 * stays open is free. So a list is named by how many of the gaps it spends entries on.
 */
#pragma once

#include "compiler/gcl/gcl_plan.h"

struct gap {
    nanos begin, end;   /* from an opening's gate to the next opening */
    nanos best_effort;  /* how much of it, at its end, best effort can have */
    bool may_stay_open; /* no frame of the class before it can be waiting */
    size_t rank;        /* 0 for the gap that best effort gains most from */
};

struct gate_layout {
    const struct device *device;
    nanos min_entry, longest_open, cycle;
    struct openings openings; /* of one cycle */
    struct gap *gaps;         /* one after each opening */
    nanos *best_gaps;         /* how long best effort's gate is open in each, by rank */
};

/* For how long a gate may be open at a stretch. In a longer gap, best effort's gate pauses. */
nanos interface_longest_open(const struct network *network, uint32_t interface);

/* `cycle` is a multiple of the openings' shortest, and divides the network's. */
struct gate_layout gate_layout_create(const struct network *network, uint32_t interface,
                                      struct openings openings, nanos cycle);
void gate_layout_free(struct gate_layout *layout);

/* How much of the network's cycle best effort can have in gaps that are at least `shortest`. */
nanos openings_gap_total(const struct network *network, uint32_t interface,
                         struct openings openings, nanos shortest);

/* Replaces the list's content. Entries may still be longer than the device takes. */
void gate_layout_list(const struct gate_layout *layout, size_t gaps_spent, struct gcl_plan *list);
