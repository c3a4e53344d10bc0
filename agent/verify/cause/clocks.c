/* Faults of a clock, which move all flows alike. */
#include <inttypes.h>
#include <stdlib.h>

#include "agent/verify/cause/diagnosis.h"
#include "agent/verify/cause/finders.h"
#include "proto/base/quantity.h"

static bool are_alike(nanos a, nanos b)
{
    return llabs(a - b) < a / 8;
}

bool find_mixed_clocks(const struct cause_input *input, struct causes *causes)
{
    const struct evidence *evidence = &input->judge->evidence;
    nanos back = evidence->step_back, ahead = evidence->step_ahead;
    /* Captures that were joined end to end step back too, but never within one flow. */
    bool stepped_back =
        back > CLOCK_STEP && (evidence->flow_stepped_back || llabs(back - LEAP_SECONDS) < SECOND ||
                              (are_alike(back, ahead) && back > SECOND));
    /* Streams never pause, so a pause of just 37 s is a change of time scale. */
    const struct expectation *expectation = input->judge->expectation;
    bool leapt = expectation->bundle && expectation->cycle < SECOND && ahead >= LEAP_SECONDS &&
                 ahead <= LEAP_SECONDS + expectation->cycle;
    if (!stepped_back && !leapt)
        return false;
    nanos step = stepped_back ? back : ahead;
    causes_add(causes, CAUSE_MIXED_CLOCKS,
               mem_format("At frame %" PRId64 " the stamps step %s by %s%s.",
                          stepped_back ? evidence->frame_back : evidence->frame_ahead,
                          stepped_back ? "back" : "ahead", format_duration(step).text,
                          llabs(step - LEAP_SECONDS) < SECOND
                              ? ", about the difference of TAI and UTC"
                              : ": they come from two clocks, or from one that was set"))
        ->offset = step;
    return true;
}

static bool explains(double before, double after)
{
    return after >= EXPLAINED && 1 - after <= (1 - before) / 10;
}

static nanos smallest_equivalent(nanos offset, nanos cycle)
{
    return nanos_wrap(offset + cycle / 2, cycle) - cycle / 2;
}

static bool find_tai_error(const struct cause_input *input, const struct sample_set *set,
                           double inside, struct causes *causes)
{
    nanos used = input->tai_offset;
    const nanos others[] = {0, LEAP_SECONDS, used - LEAP_SECONDS, used + LEAP_SECONDS};
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        nanos error = used - others[i];
        double after = share_inside(set, (struct skew){.offset = error});
        if (llabs(error) < SECOND || !explains(inside, after) ||
            !beats_chance(set, after, FIXED_SHIFT))
            continue;
        nanos seen = smallest_equivalent(error, set->expectation->cycle);
        causes_add(causes, CAUSE_UTC_TAI,
                   mem_format("The frames fit with a TAI offset of %s s and not %s s: UTC and TAI "
                              "are mixed up. (A phase error of %s would look the same.)",
                              format_decimal(others[i], SECOND).text,
                              format_decimal(used, SECOND).text, format_duration(seen).text))
            ->offset = error;
        return true;
    }
    return false;
}

static bool fits_with(const struct sample_set *set, nanos offset)
{
    double inside = share_inside(set, (struct skew){.offset = offset});
    return inside >= EXPLAINED && beats_chance(set, inside, FIXED_SHIFT);
}

/* The first sample after the longest pause. */
static size_t find_longest_pause(const struct sample_set *set)
{
    size_t found = 1;
    for (size_t i = 2; i < set->count; i++)
        if (set->samples[i].time - set->samples[i - 1].time >
            set->samples[found].time - set->samples[found - 1].time)
            found = i;
    return found;
}

/* A file that was sorted by time never steps back, but its two time scales leave a gap. */
static bool find_two_time_scales(const struct judge *judge, const struct sample_set *set,
                                 struct causes *causes)
{
    nanos gap = judge->evidence.step_ahead;
    if (gap < SECOND || gap > LEAP_SECONDS + SECOND || set->count < 2)
        return false;
    struct sample_set before = *set, after = *set;
    before.count = find_longest_pause(set);
    after.samples += before.count;
    after.count -= before.count;
    for (nanos error = -LEAP_SECONDS; error <= LEAP_SECONDS; error += 2 * LEAP_SECONDS) {
        if (!(fits_with(&before, 0) && fits_with(&after, error)) &&
            !(fits_with(&before, error) && fits_with(&after, 0)))
            continue;
        causes_add(causes, CAUSE_MIXED_CLOCKS,
                   mem_format("Some frames fit as they are and the others 37 s apart, with a gap "
                              "before frame %" PRId64 ": the file mixes UTC and TAI.",
                              judge->evidence.frame_ahead))
            ->offset = error;
        return true;
    }
    return false;
}

static bool find_drift(const struct sample_set *set, double inside, struct causes *causes)
{
    struct skew skew;
    if (!fit_drift(set, &skew) || !explains(inside, share_inside(set, skew)) ||
        !beats_chance(set, share_inside(set, skew), ANY_DRIFT))
        return false;
    int64_t ppb = (int64_t)(skew.rate * 1e9);
    struct cause *cause = causes_add(
        causes, CAUSE_DRIFT,
        mem_format("The frames drift by %s ppm against the capture's clock, ever %s. At first they "
                   "are %s %s.",
                   format_decimal(ppb, 1000).text, ppb < 0 ? "earlier" : "later",
                   format_duration(llabs(skew.offset)).text, late_or_early(skew.offset)));
    cause->offset = skew.offset;
    cause->drift_ppb = ppb;
    return true;
}

/* Wide windows can take in both a stream that moved and one that did not. */
static bool some_stream_stayed(const struct judge *judge, const struct phase_fit *fit)
{
    nanos needed = nanos_min(llabs(fit->least), llabs(fit->most));
    for (size_t i = 0; i < judge->expectation->flows.count; i++) {
        const struct expected_flow *flow = &judge->expectation->flows.items[i];
        const struct flow_tally *tally = &judge->tallies[i];
        if (flow->stream && !flow->over_radio &&
            tally_leading(tally, flow)->count >= FEWEST_FRAMES && !tally->counts.early &&
            !tally->counts.late &&
            llabs(distribution_quantile(tally_leading(tally, flow), 500)) <
                (needed + judge->slack) / 4)
            return true;
    }
    return false;
}

static void add_phase_error(const struct sample_set *set, const struct phase_fit *fit,
                            const char *when, struct causes *causes)
{
    const struct expectation *expectation = set->expectation;
    bool alone = expectation->bundle && expectation->flows.count == 1;
    causes_add(
        causes, CAUSE_PHASE_ERROR,
        mem_format("%s frames are %s %s, give or take whole cycles; taking off between %s "
                   "and %s would bring them inside.%s",
                   when, format_duration(llabs(fit->offset)).text, late_or_early(fit->offset),
                   format_duration(fit->least).text, format_duration(fit->most).text,
                   alone ? " With only one stream here, a talker out of step looks the same." : ""))
        ->offset = fit->offset;
}

static bool find_phase_error(const struct judge *judge, const struct sample_set *set, double inside,
                             struct causes *causes)
{
    struct phase_fit fit = fit_phase(set);
    if (!explains(inside, fit.share) || !beats_chance(set, fit.share, ANY_SHIFT) ||
        some_stream_stayed(judge, &fit))
        return false;
    add_phase_error(set, &fit, "All", causes);
    return true;
}

/* The frames were in time at first, and then a clock moved. */
static bool find_phase_step(const struct sample_set *set, struct causes *causes)
{
    struct sample_set rest = *set;
    for (; rest.count && sample_is_inside(&rest, 0, 0); rest.count--)
        rest.samples++;
    if (rest.count == set->count || rest.count < 4 * FEWEST_FRAMES)
        return false;
    struct phase_fit fit = fit_phase(&rest);
    if (share_inside(&rest, (struct skew){0}) > 1 - EXPLAINED || fit.share < EXPLAINED ||
        !beats_chance(&rest, fit.share, ANY_SHIFT_AND_START))
        return false;
    char *when =
        mem_format("From %s s TAI on, all", format_decimal(rest.samples->time, SECOND).text);
    add_phase_error(&rest, &fit, when, causes);
    free(when);
    return true;
}

bool find_clock_fault(const struct cause_input *input, const struct sample_set *set,
                      struct causes *causes)
{
    const struct judge *judge = input->judge;
    double inside = share_inside(set, (struct skew){0});
    /* A stray frame or two can always be shifted inside, and mean nothing. */
    if (inside > 0 && (inside >= EXPLAINED || (1 - inside) * (double)set->count < FEWEST_FRAMES))
        return false;
    if (find_tai_error(input, set, inside, causes) || find_two_time_scales(judge, set, causes) ||
        find_drift(set, inside, causes))
        return true;
    bool clocked = false;
    for (size_t i = 0; i < judge->expectation->flows.count; i++) {
        const struct frame_counts *counts = &judge->tallies[i].counts;
        clocked |= (counts->early || counts->late) && !leaves_unheld(judge, i) &&
                   !judge->expectation->flows.items[i].over_radio;
    }
    return clocked &&
           (find_phase_error(judge, set, inside, causes) || find_phase_step(set, causes));
}
