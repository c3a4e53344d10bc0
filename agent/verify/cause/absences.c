/*
 * Frames that do not come. Working gates drop what is out of step, so at a port that has them most
 * faults show only this way. What best effort does meanwhile tells the gates from the talkers.
 */
#include <inttypes.h>
#include <stdlib.h>

#include "agent/verify/cause/finders.h"
#include "proto/base/quantity.h"

/* How many best-effort frames would be in the windows if nothing kept them out. */
static double foreign_by_chance(const struct judge *judge)
{
    return (double)judge->totals.best_effort * series_share(&judge->expectation->reserved, 0);
}

bool best_effort_in_windows(const struct judge *judge)
{
    return judge->totals.foreign >= FEWEST_FRAMES &&
           (double)judge->totals.foreign >= foreign_by_chance(judge) / 20;
}

static bool is_silent(const struct cause_input *input, size_t index)
{
    const struct flow_tally *tally = &input->judge->tallies[index];
    nanos period = input->judge->expectation->flows.items[index].stream->period_ns;
    return tally->counts.missing >= FEWEST_FRAMES &&
           (!tally->counts.frames || input->span.until - tally->latest > FEWEST_FRAMES * period);
}

struct silence {
    size_t streams;
    nanos since;            /* the last frame of any of them; 0 if they had none */
    uint32_t classes_heard; /* a bit for the class of each other stream that had frames */
    uint32_t classes_silent;
};

static struct silence find_silence(const struct cause_input *input)
{
    const struct judge *judge = input->judge;
    struct silence silence = {0};
    for (size_t i = 0; input->losses_are_real && i < judge->expectation->flows.count; i++) {
        const struct flow_tally *tally = &judge->tallies[i];
        uint32_t bit = 1U << judge->expectation->flows.items[i].traffic_class;
        if (is_silent(input, i)) {
            silence.streams++;
            silence.classes_silent |= bit;
            silence.since = nanos_max(silence.since, tally->counts.frames ? tally->latest : 0);
        } else if (tally->counts.frames) {
            silence.classes_heard |= bit;
        }
    }
    return silence;
}

/* Frozen gates stay as they were: open for best effort, for one class of streams, or for none. */
static bool find_frozen_gates(const struct cause_input *input, const struct silence *silence,
                              struct causes *causes)
{
    const struct judge *judge = input->judge;
    const struct judge_totals *totals = &judge->totals;
    bool all_silent = !silence->classes_heard;
    bool best_effort_stopped =
        totals->best_effort >= FEWEST_FRAMES &&
        totals->latest_best_effort < silence->since + 2 * judge->expectation->cycle &&
        totals->latest_best_effort < input->span.until - FEWEST_FRAMES * judge->expectation->cycle;
    const char *sign = NULL;
    if (all_silent && best_effort_in_windows(judge))
        sign =
            "no stream leaves, and best effort runs through their windows. The gates stand still, "
            "unless they keep other times and so drop every stream";
    else if (best_effort_stopped && !(silence->classes_heard & silence->classes_silent))
        sign = all_silent ? "nothing leaves at all. The gates stand still, or the link is down"
                          : "some classes leave, while the others and best effort do not. The "
                            "gates stand still";
    else if (all_silent && silence->since && foreign_by_chance(judge) < 2 * FEWEST_FRAMES)
        sign = "no stream leaves. The gates stand still, unless every talker stopped";
    if (sign && silence->since)
        causes_add(
            causes, CAUSE_GATES_FROZEN,
            mem_format("From %s s TAI on, %s.", format_decimal(silence->since, SECOND).text, sign));
    else if (sign)
        causes_add(causes, CAUSE_GATES_FROZEN, mem_format("Throughout, %s.", sign));
    return sign;
}

static void report_losses(const struct cause_input *input, size_t index, struct causes *causes)
{
    const struct expected_flow *flow = &input->judge->expectation->flows.items[index];
    const struct frame_counts *counts = &input->judge->tallies[index].counts;
    bool silent = is_silent(input, index);
    bool radio = !silent && (flow->released || flow->over_radio);
    /* If most frames are outside their windows, no gate is dropping those that are out of step. */
    const struct frame_counts *all = &input->judge->totals.flows;
    if (counts->missing < FEWEST_FRAMES || (!radio && all->early + all->late > all->frames / 2) ||
        (!silent && !radio && counts->missing < counts->frames / 4))
        return;
    causes_add(causes, radio ? CAUSE_RADIO : CAUSE_TALKER,
               mem_format("Stream %s lacks %" PRId64 " of %" PRId64 " frames. %s", flow->name,
                          counts->missing, counts->missing + counts->frames - counts->duplicated,
                          radio
                              ? "Its radio loses them, or delivers them after their release times."
                              : "Its talker is silent, or is out of step so that a gate on the "
                                "way drops them."))
        ->stream = flow->name;
}

/* Names the streams whose missing frames came with other fields, and marks them as explained. */
static bool find_wrong_identities(const struct cause_input *input, bool other_addresses,
                                  bool *explained, struct causes *causes)
{
    bool found = false;
    for (size_t i = 0; i < input->near_misses->count && causes->list.count < MOST_CAUSES; i++) {
        const struct near_miss *miss = &input->near_misses->items[i];
        const struct expected_flow *flow = &input->judge->expectation->flows.items[miss->flow];
        int64_t missing = input->judge->tallies[miss->flow].counts.missing;
        if (explained[miss->flow] || (miss->field == FIELD_DST_MAC) != other_addresses ||
            missing < FEWEST_FRAMES || miss->frames < missing / 2)
            continue;
        causes_add(causes, CAUSE_IDENTITY,
                   mem_format("Stream %s lacks %" PRId64 " frames, while %" PRId64
                              " come with %s %s in place of %s.",
                              flow->name, missing, miss->frames, field_name(miss->field),
                              field_value(miss->field, miss->seen).text,
                              field_value(miss->field, &flow->identity.key).text))
            ->stream = flow->name;
        explained[miss->flow] = found = true;
    }
    return found;
}

static void find_port_faults(const struct cause_input *input, bool *explained,
                             struct causes *causes)
{
    const struct judge *judge = input->judge;
    struct silence silence = find_silence(input);
    if (silence.streams && judge->totals.of_other_bundles >= FEWEST_FRAMES) {
        causes_add(causes, CAUSE_OTHER_SCHEDULE,
                   mem_format("%zu of this bundle's streams are silent, while %" PRId64
                              " frames have addresses that the compiler gave to other streams.",
                              silence.streams, judge->totals.of_other_bundles));
        return;
    }
    if (find_wrong_identities(input, true, explained, causes) ||
        (silence.streams && find_frozen_gates(input, &silence, causes)))
        return;
    if (judge->totals.surely_foreign && best_effort_in_windows(judge))
        causes_add(causes, CAUSE_GATES_ABSENT,
                   mem_format("%" PRId64 " best-effort frames begin inside the streams' windows: "
                              "the gates are absent, or frozen open.",
                              judge->totals.foreign));
}

void find_absences(const struct cause_input *input, struct causes *causes)
{
    size_t count = input->judge->expectation->flows.count;
    bool *explained = NEW(bool, count);
    if (!find_wrong_identities(input, false, explained, causes))
        find_port_faults(input, explained, causes);
    enum cause_kind first = causes->list.count ? causes->list.items->kind : CAUSE_TALKER;
    bool all_explained = first == CAUSE_OTHER_SCHEDULE || first == CAUSE_GATES_FROZEN;
    for (size_t i = 0; input->losses_are_real && !all_explained && i < count; i++)
        if (!explained[i] && causes->list.count < MOST_CAUSES)
            report_losses(input, i, causes);
    free(explained);
}
