#include "agent/verify/cause/diagnosis.h"

#include <stdlib.h>

#include "agent/verify/cause/finders.h"

static int compare_samples(const void *a, const void *b)
{
    return COMPARE(((const struct frame_sample *)a)->time, ((const struct frame_sample *)b)->time);
}

void find_causes(const struct cause_input *input, struct causes *causes)
{
    const struct judge *judge = input->judge;
    size_t count = judge->evidence.sample_count;
    struct frame_sample *samples = mem_copy(judge->evidence.samples, count, sizeof *samples);
    sort(samples, count, sizeof *samples, compare_samples);
    struct sample_set set = {judge->expectation, judge->slack, samples, count};
    bool mistimed = share_inside(&set, (struct skew){0}) < 1;
    if (mistimed && !find_compared_bundle(input, &set, causes) &&
        !find_clock_fault(input, &set, causes))
        find_stray_flows(input, &set, causes);
    if (!causes->list.count && judge->expectation->bundle)
        find_absences(input, causes);
    free(samples);
}
