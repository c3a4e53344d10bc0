/* Frames outside their windows that no fault of a clock explains: each flow is asked by itself. */
#include <inttypes.h>
#include <stdlib.h>

#include "agent/verify/cause/finders.h"
#include "proto/base/quantity.h"

enum timing_pattern {
    UNKNOWN, /* too few frames */
    IN_STEP,
    SHIFTED,
    DRIFTING,
    OTHER_PERIOD,
    UNSTEADY, /* better than at random times, but no shift explains it */
    SCATTERED,
    UNHELD,
    RADIO_MOVED,
    PATTERN_COUNT,
};

struct flow_timing {
    enum timing_pattern pattern;
    struct skew skew;
};

struct port_timing {
    struct flow_timing *flows; /* one for each flow */
    size_t counts[PATTERN_COUNT];
    bool shifted_alike;
};

static uint32_t same_flow(const struct expectation *expectation, const struct expected_flow *flow)
{
    for (uint32_t i = 0; i < expectation->flows.count; i++)
        if (!identity_differences(&expectation->flows.items[i].identity, &flow->identity.key))
            return i;
    return NOT_LISTED;
}

bool find_compared_bundle(const struct cause_input *input, const struct sample_set *set,
                          struct causes *causes)
{
    const struct expectation *compared = input->compared;
    if (!compared)
        return false;
    struct frame_sample *samples = NEW(struct frame_sample, set->count);
    struct sample_set other = {compared, set->slack - set->expectation->guard + compared->guard,
                               samples, 0};
    for (const struct frame_sample *sample = set->samples; sample < set->samples + set->count;
         sample++) {
        uint32_t flow = same_flow(compared, &set->expectation->flows.items[sample->flow]);
        if (flow != NOT_LISTED)
            samples[other.count++] = (struct frame_sample){sample->time, flow};
    }
    double explained =
        share_inside(&other, (struct skew){0}) * (double)other.count / (double)set->count;
    bool fits = explained >= EXPLAINED && explained > share_inside(set, (struct skew){0}) &&
                beats_chance(&other, explained, FIXED_SHIFT);
    if (fits)
        causes_add(causes, CAUSE_OTHER_SCHEDULE,
                   mem_format("The frames follow the other bundle: revision %" PRIu64
                              ", compilation %s.",
                              compared->bundle->header->revision,
                              bundle_compilation(compared->bundle).text));
    free(samples);

    return fits;
}

bool leaves_unheld(const struct judge *judge, size_t flow)
{
    const struct flow_tally *tally = &judge->tallies[flow];
    if (!judge->expectation->flows.items[flow].released || tally->counts.early < FEWEST_FRAMES)
        return false;
    /* A gate that merely runs early lets frames out evenly. */
    nanos earliest = distribution_quantile(&tally->after_open, 50);
    return distribution_quantile(&tally->after_open, 750) - earliest > -earliest / 10;
}

/* It has more or fewer frames than windows, at even gaps. */
static bool keeps_other_period(const struct flow_tally *tally)
{
    /* Of two random gaps, about one pair in ten is as even as those that are counted. */
    const double even_by_chance = 0.15;
    const struct frame_counts *counts = &tally->counts;
    return llabs(counts->missing - counts->duplicated) > counts->frames / 5 &&
           2 * tally->steady_gaps > tally->fault_gaps &&
           trials_beat_chance(tally->fault_gaps,
                              (double)tally->steady_gaps / (double)tally->fault_gaps,
                              even_by_chance, 1);
}

static struct flow_timing classify_flow(const struct judge *judge, uint32_t index,
                                        const struct sample_set *own)
{
    const struct expected_flow *flow = &judge->expectation->flows.items[index];
    const struct frame_counts *counts = &judge->tallies[index].counts;
    struct flow_timing timing = {UNKNOWN, {0}};
    if (own->count < FEWEST_FRAMES)
        return timing;
    if (flow->over_radio && counts->early + counts->late)
        return (struct flow_timing){.pattern = RADIO_MOVED};
    if (counts->early + counts->late < nanos_max(counts->frames / 10, FEWEST_FRAMES)) {
        bool in_step = beats_chance(own, share_inside(own, (struct skew){0}), FIXED_SHIFT);
        return (struct flow_timing){.pattern = in_step ? IN_STEP : UNKNOWN};
    }
    if (leaves_unheld(judge, index))
        return (struct flow_timing){.pattern = UNHELD};
    if (flow->stream && fit_drift(own, &timing.skew) &&
        beats_chance(own, share_inside(own, timing.skew), ANY_DRIFT))
        return (struct flow_timing){DRIFTING, timing.skew};
    struct phase_fit fit = fit_phase(own);
    bool telling = beats_chance(own, fit.share, ANY_SHIFT);
    if (fit.share >= EXPLAINED)
        return (struct flow_timing){telling ? SHIFTED : UNKNOWN, {.offset = fit.offset}};
    double chance = series_share(&flow->series, own->slack);
    if (flow->stream ? keeps_other_period(&judge->tallies[index])
                     : telling && fit.share > chance + 0.6 * (1 - chance))
        return (struct flow_timing){.pattern = OTHER_PERIOD};
    return (struct flow_timing){.pattern = telling ? UNSTEADY : SCATTERED};
}

static struct port_timing classify_flows(const struct judge *judge, const struct sample_set *set)
{
    size_t flow_count = judge->expectation->flows.count;
    struct port_timing port = {.flows = NEW(struct flow_timing, flow_count)};
    struct frame_sample *buffer = NEW(struct frame_sample, set->count);
    for (uint32_t i = 0; i < flow_count; i++) {
        struct sample_set own = samples_of_flow(set, i, buffer);
        port.flows[i] = classify_flow(judge, i, &own);
        port.counts[port.flows[i].pattern]++;
    }
    struct sample_set shifted = {set->expectation, set->slack, buffer, 0};
    for (size_t i = 0; i < set->count; i++)
        if (port.flows[set->samples[i].flow].pattern == SHIFTED)
            buffer[shifted.count++] = set->samples[i];
    port.shifted_alike = !shifted.count || fit_phase(&shifted).share >= EXPLAINED;
    free(buffer);
    return port;
}

static void report_stream(const struct expected_flow *flow, const struct flow_timing *timing,
                          struct causes *causes)
{
    nanos offset = timing->skew.offset;
    int64_t ppb = (int64_t)(timing->skew.rate * 1e9);
    char *how;
    if (timing->pattern == SHIFTED)
        how = mem_format("is %s %s throughout", format_duration(llabs(offset)).text,
                         late_or_early(offset));
    else if (timing->pattern == DRIFTING)
        how = mem_format("drifts by %s ppm", format_decimal(ppb, 1000).text);
    else
        how = mem_text(timing->pattern == OTHER_PERIOD ? "keeps another period"
                                                       : "keeps no steady time");
    struct cause *cause =
        causes_add(causes, CAUSE_TALKER,
                   mem_format("Stream %s %s, unlike others here. Its talker is out of step, or "
                              "follows a bundle in which only it differs.",
                              flow->name, how));
    free(how);
    cause->stream = flow->name;
    cause->offset = offset;
    cause->drift_ppb = ppb;
}

static void report_streams(const struct judge *judge, const struct port_timing *port, bool talkers,
                           struct causes *causes)
{
    for (size_t i = 0; i < judge->expectation->flows.count && causes->list.count < MOST_CAUSES;
         i++) {
        const struct expected_flow *flow = &judge->expectation->flows.items[i];
        const struct frame_counts *counts = &judge->tallies[i].counts;
        enum timing_pattern pattern = port->flows[i].pattern;
        if (pattern == RADIO_MOVED)
            causes_add(causes, CAUSE_RADIO,
                       mem_format("Stream %s comes off its radio too early %" PRId64
                                  " times and too late %" PRId64 " times.",
                                  flow->name, counts->early, counts->late))
                ->stream = flow->name;
        else if (talkers && pattern >= SHIFTED && pattern <= SCATTERED)
            report_stream(flow, &port->flows[i], causes);
    }
}

void find_stray_flows(const struct cause_input *input, const struct sample_set *set,
                      struct causes *causes)
{
    const struct judge *judge = input->judge;
    struct port_timing port = classify_flows(judge, set);
    const size_t *counts = port.counts;
    size_t steady = counts[SHIFTED] + counts[OTHER_PERIOD];
    size_t astray = steady + counts[DRIFTING] + counts[UNSTEADY] + counts[SCATTERED];
    /* One talker moves its streams alike, and leaves the others where they are. */
    bool talkers = judge->expectation->bundle && counts[IN_STEP] &&
                   (astray <= counts[IN_STEP] ||
                    (port.shifted_alike && !counts[OTHER_PERIOD] && !counts[SCATTERED]));
    /* Best effort in the windows delays streams now and then, whatever their talkers do. */
    if (astray == counts[UNSTEADY] && best_effort_in_windows(judge))
        talkers = false;
    if (counts[UNHELD])
        causes_add(causes, CAUSE_GATES_ABSENT,
                   mem_text("Frames from a radio leave as they come, and are not held until their "
                            "release times: the gates are absent, or frozen open."));
    else if (!talkers && astray && steady >= astray - steady)
        causes_add(causes, CAUSE_OTHER_SCHEDULE,
                   mem_text("The frames keep a schedule, but not this one: no single shift brings "
                            "them inside."));
    else if (!talkers && counts[DRIFTING] + counts[SCATTERED] > counts[UNSTEADY])
        causes_add(causes, CAUSE_GATES_ABSENT,
                   mem_text("The frames leave at all times of the cycle: the gates are absent or "
                            "frozen open, or they run at an unrelated cycle."));
    report_streams(judge, &port, talkers, causes);
    free(port.flows);
}
