#include "agent/verify/cause/significance.h"

#include <stdlib.h>

#include "agent/verify/chance.h"

/* How often chance may pass for one explanation. A capture is tried against a handful. */
#define FALSE_ALARMS 1e-3

bool trials_beat_chance(int64_t trials, double succeeded, double chance, double attempts)
{
    return chance_bound(trials, succeeded, chance, attempts) < FALSE_ALARMS;
}

/* The best shift puts some frame on the edge of some window, and the best drift puts two. */
static double count_attempts(const struct sample_set *set, double trials, enum fit_freedom freedom)
{
    if (freedom == FIXED_SHIFT)
        return 1;
    double spacing = (double)shortest_spacing(set);
    double shifts = trials * (double)set->expectation->cycle / spacing;
    if (freedom == ANY_SHIFT)
        return shifts;
    double length = (double)(set->samples[set->count - 1].time - set->samples[0].time);
    return shifts * trials * (freedom == ANY_DRIFT ? 1 + 2 * FASTEST_DRIFT * length / spacing : 1);
}

bool beats_chance(const struct sample_set *set, double inside, enum fit_freedom freedom)
{
    struct flow_trials {
        nanos next;
        double chance;
    } *flows = NEW(struct flow_trials, set->expectation->flows.count);
    int64_t trials = 0;
    double chances = 0;
    for (size_t i = 0; i < set->count; i++) {
        const struct frame_sample *sample = &set->samples[i];
        const struct window_series *series = &set->expectation->flows.items[sample->flow].series;
        struct flow_trials *flow = &flows[sample->flow];
        /* Frames that come close together fit or miss together, so they are one trial. */
        if (flow->chance > 0 && sample->time < flow->next)
            continue;
        if (flow->chance <= 0)
            flow->chance = series_share(series, set->slack);
        flow->next = sample->time + series->repeat / (nanos)series->windows.count / 4;
        chances += flow->chance;
        trials++;
    }
    free(flows);
    return trials && trials_beat_chance(trials, inside, chances / (double)trials,
                                        count_attempts(set, (double)trials, freedom));
}
