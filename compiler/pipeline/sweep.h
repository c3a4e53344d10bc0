/* The price of robustness: admission and success probability against gamma. */
#pragma once

#include "compiler/radio/probability.h"
#include "compiler/schedule/scheduler.h"
#include "proto/base/writer.h"

struct sweep_range {
    share from, to, step; /* `to` is always the last point */
};

struct sweep_point {
    share gamma;
    uint32_t admitted;
    struct probability_summary probability;
    double utilisation;
    bool cut_short; /* by the time limit or an interrupt */
};

/* Start it zeroed, and free points.items. It borrows the network's names. */
struct sweep {
    VECTOR(struct sweep_point) points;
};

/* Each point is what `compile --gamma` gives with the same options. An interrupt ends the sweep
 * with the point that it has reached. */
MUST_USE bool sweep_run(const struct network *network, const struct scheduler_options *options,
                        struct sweep_range range, struct sweep *sweep, struct error *error);

void sweep_print(FILE *file, enum writer_format format, const struct network *network,
                 const struct sweep *sweep);
void sweep_print_csv(FILE *file, const struct network *network, const struct sweep *sweep);
