#include "agent/verify/judge/judge.h"

#include <stdlib.h>

/* Keeps a function out of the way of the code that every frame runs through. */
#define RARELY __attribute__((cold, noinline))

enum {
    MOST_OTHER_FLOWS = 1024
};

struct judge *judge_create(const struct expectation *expectation, nanos tolerance)
{
    struct judge *judge = NEW(struct judge, 1);
    judge->expectation = expectation;
    judge->slack = expectation->guard + tolerance - 1;
    judge->tallies = NEW(struct flow_tally, expectation->flows.count);
    judge->other_flows.most = MOST_OTHER_FLOWS;
    if (expectation->bundle)
        recogniser_create(&judge->recogniser, expectation);
    return judge;
}

void judge_free(struct judge *judge)
{
    if (!judge)
        return;
    for (size_t i = 0; i < judge->expectation->flows.count; i++)
        tally_free(&judge->tallies[i]);
    flow_table_clear(&judge->other_flows);
    recogniser_free(&judge->recogniser);
    free(judge->tallies);
    free(judge);
}

static void add_finding(struct judge_totals *totals, struct frame_fault finding)
{
    if (totals->finding_count < MOST_FINDINGS) {
        totals->findings[totals->finding_count++] = finding;
        return;
    }
    /* Frames outside their windows matter most, so they take the place of other findings. */
    if (finding.fault > FAULT_GATE_SHUT || totals->only_violations)
        return;
    size_t other = MOST_FINDINGS;
    while (other && totals->findings[other - 1].fault <= FAULT_GATE_SHUT)
        other--;
    totals->only_violations = !other;
    if (other) {
        memmove(&totals->findings[other - 1], &totals->findings[other],
                (MOST_FINDINGS - other) * sizeof finding);
        totals->findings[MOST_FINDINGS - 1] = finding;
    }
}

static bool is_oversized(const struct expected_flow *flow, const struct frame *frame)
{
    uint32_t largest = flow->largest_frame;
    if (!largest || frame->size <= largest)
        return false;
    /* A stream's second tag is the carrier's, and max-sdu counts no tag. */
    uint32_t uncounted = flow->stream ? frame->tag_count > 1 : frame->tag_count;
    uint32_t size = frame->size - uncounted * VLAN_TAG_BYTES;
    /* Exactly an FCS more is a capture that kept it. */
    return size > largest && size != largest + FCS_BYTES && size > SHORTEST_FRAME;
}

/* Of the frame that the flow's tally has just taken. */
RARELY static void add_faults(struct judge *judge, uint32_t index, int64_t frame,
                              struct frame_counts faults)
{
    struct flow_tally *tally = &judge->tallies[index];
    struct frame_fault finding = {
        frame, index, faults.duplicated ? FAULT_DUPLICATED : FAULT_OVERSIZED, tally->latest, 0};
    if (faults.early || faults.late) {
        tally_add_fault(tally);
        finding.fault = faults.early ? FAULT_EARLY : FAULT_LATE;
        finding.miss =
            llabs(occurrence_miss(&tally->occurrence, tally->latest)) - judge->expectation->guard;
    }
    counts_add(&tally->counts, &faults);
    add_finding(&judge->totals, finding);
}

static struct occurrence numbered_occurrence(const struct expected_flow *flow,
                                             const struct frame *frame, nanos time)
{
    struct occurrence nearest = series_find(&flow->series, time);
    if (!frame->has_r_tag)
        return nearest;
    return series_numbered(
        &flow->series,
        frame_of_sequence_number(flow->stream, frame->sequence_number, nearest.number).instance);
}

static bool judge_in_flow(struct judge *judge, uint32_t index, const struct frame *frame,
                          nanos time)
{
    const struct expected_flow *flow = &judge->expectation->flows.items[index];
    struct flow_tally *tally = &judge->tallies[index];
    struct frame_counts *counts = &tally->counts;
    if (counts->frames++ && time < tally->latest - CLOCK_STEP)
        judge->evidence.flow_stepped_back = true;
    tally->latest = time;
    bool oversized = is_oversized(flow, frame);
    if (flow->gating == ALWAYS_OPEN) {
        if (oversized)
            add_faults(judge, index, frame->number, (struct frame_counts){.oversized = 1});
        return oversized;
    }
    if (flow->gating == NEVER_OPEN) {
        counts->late++;
        add_finding(&judge->totals,
                    (struct frame_fault){frame->number, index, FAULT_GATE_SHUT, time, 0});
        return true;
    }
    if (flow->accounting == BY_SEQUENCE_NUMBER)
        tally->occurrence = numbered_occurrence(flow, frame, time);
    else
        series_follow(&flow->series, &tally->occurrence, time);
    evidence_offer(&judge->evidence, (struct frame_sample){time, index});
    bool early = time < tally->occurrence.open - judge->slack;
    bool late = time >= tally->occurrence.close + judge->slack;
    bool duplicated = !tally_add(tally, flow, time);
    if (early || late || duplicated || oversized) {
        add_faults(
            judge, index, frame->number,
            (struct frame_counts){
                .duplicated = duplicated, .early = early, .late = late, .oversized = oversized});
        return true;
    }
    return false;
}

static bool judge_best_effort(struct judge *judge, const struct frame *frame, nanos time)
{
    const struct expectation *expectation = judge->expectation;
    struct judge_totals *totals = &judge->totals;
    totals->best_effort++;
    totals->latest_best_effort = time;
    totals->of_other_bundles += frame_is_of_other_bundle(frame);
    if (frame->destination) {
        struct packet packet;
        packet_decode(frame, &packet);
        flow_table_count(&judge->other_flows, &packet.key);
    }
    if (!expectation->reserved.windows.count)
        return false;
    series_follow(&expectation->reserved, &judge->reserved, time);
    nanos doubt = judge->slack - expectation->guard;
    if (time < judge->reserved.open + doubt || time >= judge->reserved.close - doubt)
        return false;
    totals->foreign++;
    totals->surely_foreign += frame->direction != DIRECTION_UNKNOWN;
    add_finding(totals, (struct frame_fault){frame->number, NOT_LISTED, FAULT_FOREIGN, time, 0});
    return frame->direction != DIRECTION_UNKNOWN;
}

/* A stream has shown its tag, so the untagged frames that were taken for it were not its own. */
RARELY static void take_back_guesses(struct judge *judge, uint32_t index)
{
    struct judge_totals *totals = &judge->totals;
    struct evidence *evidence = &judge->evidence;
    totals->best_effort += judge->tallies[index].guessed;
    tally_free(&judge->tallies[index]);
    judge->tallies[index] = (struct flow_tally){0};
    size_t findings = 0, samples = 0;
    for (size_t i = 0; i < totals->finding_count; i++)
        if (totals->findings[i].flow != index)
            totals->findings[findings++] = totals->findings[i];
    for (size_t i = 0; i < evidence->sample_count; i++)
        if (evidence->samples[i].flow != index)
            evidence->samples[samples++] = evidence->samples[i];
    totals->finding_count = findings;
    evidence->sample_count = samples;
}

static uint32_t find_stream(struct judge *judge, const struct frame *frame, nanos time)
{
    struct recogniser *recogniser = &judge->recogniser;
    uint32_t index = recogniser_find(recogniser, frame, time);
    if (index == NOT_LISTED) {
        index = recogniser_guess(recogniser, frame, time);
        if (index != NOT_LISTED) {
            judge->tallies[index].guessed++;
            judge->tallies[index].untagged |= frame->destination != NULL;
        }
    } else if (index < FIELDS_HIDDEN && !recogniser->candidates[index].seen_whole) {
        recogniser->candidates[index].seen_whole = true;
        if (judge->tallies[index].untagged)
            take_back_guesses(judge, index);
    }
    return index;
}

static bool judge_in_class(struct judge *judge, const struct frame *frame, nanos time)
{
    uint32_t index = judge->expectation->class_of_priority[tag_pcp(frame->tags[0])];
    bool faulty = judge_in_flow(judge, index, frame, time);
    if (!frame->direction && frame->source &&
        judge->expectation->flows.items[index].gating != ALWAYS_OPEN)
        sources_count(&judge->sources, frame,
                      faulty && !is_oversized(&judge->expectation->flows.items[index], frame));
    return faulty;
}

bool judge_frame(struct judge *judge, const struct frame *frame, nanos time)
{
    const struct expectation *expectation = judge->expectation;
    evidence_step(&judge->evidence, judge->begun ? time - judge->previous : 0, frame->number);
    judge->begun = true;
    judge->previous = time;
    if (frame->cut_short && !(expectation->bundle && frame->destination)) {
        judge->totals.cut_short++;
        return false;
    }
    if (!expectation->bundle)
        return judge_in_class(judge, frame, time);
    uint32_t index = find_stream(judge, frame, time);
    if (index < FIELDS_HIDDEN)
        return judge_in_flow(judge, index, frame, time);
    judge->totals.cut_short += index == FIELDS_HIDDEN;
    return index == NOT_LISTED && judge_best_effort(judge, frame, time);
}

void judge_settle(struct judge *judge, struct time_span watched)
{
    const struct expectation *expectation = judge->expectation;
    /* Talkers start and stop with a cycle, and frames under way then are no one's loss. */
    nanos edge = judge->slack + expectation->overhang;
    for (size_t i = 0; i < expectation->flows.count; i++) {
        tally_settle(&judge->tallies[i], &expectation->flows.items[i], watched, edge);
        counts_add(&judge->totals.flows, &judge->tallies[i].counts);
    }
}

void judge_clear(struct judge *judge)
{
    for (size_t i = 0; i < judge->expectation->flows.count; i++)
        tally_clear(&judge->tallies[i]);
    judge->totals = (struct judge_totals){0};
    flow_table_clear(&judge->other_flows);
    memset(&judge->sources, 0, sizeof judge->sources);
    memset(&judge->evidence, 0, sizeof judge->evidence);
}
