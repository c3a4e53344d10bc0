/* Frames outside their windows that no fault of a clock explains: each flow is asked by itself. */
#include <inttypes.h>
#include <stdlib.h>

#include "agent/verify/cause/suspects.h"
#include "proto/base/quantity.h"

enum conduct {
    UNKNOWN, /* too few frames */
    IN_STEP,
    SHIFTED,
    DRIFTING,
    OTHER_RHYTHM,
    SCATTERED,
    UNHELD,
    RADIO_MOVED,
    CONDUCT_COUNT,
};

struct suspect {
    enum conduct conduct;
    struct skew skew;
};

struct lineup {
    struct suspect *suspects; /* one for each flow */
    size_t counts[CONDUCT_COUNT];
    bool shifted_alike;
};

bool find_rival(const struct inquiry *inquiry, const struct trial *trial, struct causes *causes)
{
    const struct expectation *rival = inquiry->rival;
    if (!rival)
        return false;
    struct directory directory;
    directory_create(&directory, rival->flows.count);
    for (uint32_t i = 0; i < rival->flows.count; i++)
        directory_add(&directory, rival->flows.items[i].stream, i);
    struct sample *samples = NEW(struct sample, trial->count);
    struct trial other = {rival, trial->slack - trial->expectation->guard + rival->guard, samples,
                          0};
    for (const struct sample *sample = trial->samples; sample < trial->samples + trial->count;
         sample++) {
        const Gatewright__Stream *stream = trial->expectation->flows.items[sample->flow].stream;
        uint32_t flow = directory_place(&directory, stream_identity(stream))->value;
        if (flow != NOT_LISTED)
            samples[other.count++] = (struct sample){sample->time, flow};
    }
    double explained =
        share_inside(&other, (struct skew){0}) * (double)other.count / (double)trial->count;
    bool fits = explained >= EXPLAINED && explained > share_inside(trial, (struct skew){0});
    if (fits)
        causes_add(
            causes, CAUSE_OTHER_SCHEDULE,
            mem_format("The frames follow the other bundle: revision %" PRIu64 ", compilation %s.",
                       rival->bundle->header->revision, bundle_compilation(rival->bundle).text));
    free(samples);
    directory_free(&directory);
    return fits;
}

bool leaves_unheld(const struct judge *judge, size_t flow)
{
    const struct tally *tally = &judge->tallies[flow];
    if (!judge->expectation->flows.items[flow].released || tally->counts.early < FEWEST_FRAMES)
        return false;
    /* A gate that merely runs early lets frames out evenly. */
    nanos earliest = distribution_quantile(&tally->after_open, 50);
    return distribution_quantile(&tally->after_open, 750) - earliest > -earliest / 10;
}

static struct suspect examine(const struct judge *judge, uint32_t index, const struct trial *own)
{
    const struct flow *flow = &judge->expectation->flows.items[index];
    const struct counts *counts = &judge->tallies[index].counts;
    struct suspect suspect = {UNKNOWN, {0}};
    if (own->count < FEWEST_FRAMES)
        return suspect;
    if (flow->over_radio && counts->early + counts->late)
        return (struct suspect){.conduct = RADIO_MOVED};
    if (counts->early + counts->late < nanos_max(counts->frames / 10, FEWEST_FRAMES))
        return (struct suspect){.conduct = IN_STEP};
    if (leaves_unheld(judge, index))
        return (struct suspect){.conduct = UNHELD};
    if (flow->stream && fit_drift(own, &suspect.skew))
        return (struct suspect){DRIFTING, suspect.skew};
    struct phase_fit fit = fit_phase(own);
    if (fit.share >= EXPLAINED)
        return (struct suspect){SHIFTED, {.offset = fit.offset}};
    /* Frames at random times are missing as often as doubled, and do little better than chance. */
    double chance = cadence_share(&flow->cadence, own->slack);
    bool rhythm = flow->stream ? llabs(counts->missing - counts->duplicated) > counts->frames / 5
                               : fit.share > chance + 0.6 * (1 - chance);
    return (struct suspect){.conduct = rhythm ? OTHER_RHYTHM : SCATTERED};
}

static struct lineup line_up(const struct judge *judge, const struct trial *trial)
{
    size_t flow_count = judge->expectation->flows.count;
    struct lineup lineup = {.suspects = NEW(struct suspect, flow_count)};
    struct sample *room = NEW(struct sample, trial->count);
    for (uint32_t i = 0; i < flow_count; i++) {
        struct trial own = trial_of_flow(trial, i, room);
        lineup.suspects[i] = examine(judge, i, &own);
        lineup.counts[lineup.suspects[i].conduct]++;
    }
    struct trial shifted = {trial->expectation, trial->slack, room, 0};
    for (size_t i = 0; i < trial->count; i++)
        if (lineup.suspects[trial->samples[i].flow].conduct == SHIFTED)
            room[shifted.count++] = trial->samples[i];
    lineup.shifted_alike = !shifted.count || fit_phase(&shifted).share >= EXPLAINED;
    free(room);
    return lineup;
}

static void blame_stream(const struct flow *flow, const struct suspect *suspect,
                         struct causes *causes)
{
    nanos offset = suspect->skew.offset;
    int64_t ppb = (int64_t)(suspect->skew.rate * 1e9);
    char *how;
    if (suspect->conduct == SHIFTED)
        how = mem_format("is %s %s throughout", format_duration(llabs(offset)).text,
                         late_or_early(offset));
    else if (suspect->conduct == DRIFTING)
        how = mem_format("drifts by %s ppm", format_decimal(ppb, 1000).text);
    else
        how = mem_text(suspect->conduct == SCATTERED ? "keeps no steady time"
                                                     : "keeps another period");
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

static void blame_streams(const struct judge *judge, const struct lineup *lineup, bool talkers,
                          struct causes *causes)
{
    for (size_t i = 0; i < judge->expectation->flows.count && causes->list.count < MOST_CAUSES;
         i++) {
        const struct flow *flow = &judge->expectation->flows.items[i];
        const struct counts *counts = &judge->tallies[i].counts;
        enum conduct conduct = lineup->suspects[i].conduct;
        if (conduct == RADIO_MOVED)
            causes_add(causes, CAUSE_RADIO,
                       mem_format("Stream %s comes off its radio too early %" PRId64
                                  " times and too late %" PRId64 " times.",
                                  flow->name, counts->early, counts->late))
                ->stream = flow->name;
        else if (talkers && conduct >= SHIFTED && conduct <= SCATTERED)
            blame_stream(flow, &lineup->suspects[i], causes);
    }
}

void find_stray_flows(const struct inquiry *inquiry, const struct trial *trial,
                      struct causes *causes)
{
    const struct judge *judge = inquiry->judge;
    struct lineup lineup = line_up(judge, trial);
    const size_t *counts = lineup.counts;
    size_t steady = counts[SHIFTED] + counts[OTHER_RHYTHM];
    size_t astray = steady + counts[DRIFTING] + counts[SCATTERED];
    /* One talker moves its streams alike, and leaves the others where they are. */
    bool talkers = judge->expectation->bundle && counts[IN_STEP] &&
                   (astray <= counts[IN_STEP] ||
                    (lineup.shifted_alike && !counts[OTHER_RHYTHM] && !counts[SCATTERED]));
    if (counts[UNHELD])
        causes_add(causes, CAUSE_GATES_ABSENT,
                   mem_text("Frames from a radio leave as they come, and are not held until their "
                            "release times: the gates are absent, or frozen open."));
    else if (!talkers && astray && steady >= astray - steady)
        causes_add(causes, CAUSE_OTHER_SCHEDULE,
                   mem_text("The frames keep a schedule, but not this one: no single shift brings "
                            "them inside."));
    else if (!talkers && astray)
        causes_add(causes, CAUSE_GATES_ABSENT,
                   mem_text("The frames leave at all times of the cycle: the gates are absent or "
                            "frozen open, or they run at an unrelated cycle."));
    blame_streams(judge, &lineup, talkers, causes);
    free(lineup.suspects);
}
