#include "agent/verify/verdict.h"

#include <inttypes.h>
#include <stdlib.h>

#include "proto/base/quantity.h"

static void find_doubts(const struct observation *observation, sentences *doubts)
{
    const struct expectation *expectation = observation->judge->expectation;
    const struct judge_totals *totals = &observation->judge->totals;
    if (expectation->before_gate)
        PUSH(*doubts, mem_text("The gates are offloaded, and a tap on this port is in front of "
                               "them. Capture at the other end of the link, with --neighbour."));
    /* A short interval of a long period can be empty with good reason. */
    if (!totals->flows.frames && !observation->quiet_is_fine)
        PUSH(*doubts,
             mem_text(expectation->bundle ? "The capture holds no frame of this port's streams."
                                          : "The capture holds no frame to judge."));
    if (observation->dropped)
        PUSH(*doubts,
             mem_format("The capture itself dropped %" PRId64 " frames.", observation->dropped));
    if (totals->cut_short)
        PUSH(*doubts, mem_format("The snap length hides the headers of %" PRId64
                                 " frames. Capture at least 32 bytes of each.",
                                 totals->cut_short));
    if (observation->capture->resolution > observation->tolerance)
        PUSH(*doubts, mem_text("An interface with coarser stamps appears in the middle of the "
                               "file. Give its resolution as --tolerance."));
    bool all_fits = expectation->bundle;
    for (size_t i = 0; all_fits && i < expectation->flows.count; i++)
        all_fits =
            2 * observation->capture->resolution > expectation->flows.items[i].stream->period_ns;
    if (all_fits)
        PUSH(*doubts,
             mem_text("The stamps are too coarse for these periods: any time would pass."));
}

static void note_clock(const struct observation *observation, sentences *notes)
{
    if (observation->offset_source == OFFSET_ASSUMED)
        PUSH(*notes, mem_text("A TAI offset of 37 s was assumed; --tai-offset sets another."));
    if (LEAP_SECONDS % observation->judge->expectation->cycle == 0)
        PUSH(*notes,
             mem_text("37 s is a whole number of this port's cycles, so a mix-up of UTC and "
                      "TAI would neither show here nor move these windows."));
    if (observation->phase)
        PUSH(*notes, mem_format("As asked, a phase error of %s was taken off every stamp.",
                                format_duration(observation->phase).text));
}

static void note_capture(const struct observation *observation, sentences *notes)
{
    const struct judge *judge = observation->judge;
    int64_t guessed = 0, gated = 0, unseen = 0;
    for (size_t i = 0; i < judge->expectation->flows.count; i++) {
        const struct frame_counts *counts = &judge->tallies[i].counts;
        guessed += judge->tallies[i].guessed;
        unseen += judge->expectation->bundle && !counts->frames && !counts->missing;
        if (judge->expectation->flows.items[i].gating != ALWAYS_OPEN)
            gated += counts->frames;
    }
    if (unseen && judge->totals.flows.frames)
        PUSH(*notes, mem_format("The time that was judged holds no whole window of %" PRId64
                                " of the port's streams, so the verdict says nothing of them.",
                                unseen));
    if (observation->capture->cut_off)
        PUSH(*notes, mem_text("The file is cut off within a frame; all before that was judged."));
    if (observation->falls_short)
        PUSH(*notes, mem_text("The file's frames do not span --from and --duration. The capture is "
                              "taken to have run all that time."));
    if (observation->wrong_way)
        PUSH(*notes,
             mem_text("Every frame is marked as going the other way, and was judged all the "
                      "same. If the capture is from the link's other end, add --neighbour."));
    if (observation->several_interfaces)
        PUSH(*notes, mem_text("The frames come from several interfaces; --interface picks one."));
    if (guessed)
        PUSH(*notes, mem_format("%" PRId64 " frames lack their tag or address, and were matched to "
                                "streams by the rest of their header, their size and their time.",
                                guessed));
    if (judge->totals.flows.frames && !gated)
        PUSH(*notes, mem_text("Only classes whose gates never shut had frames. If the capture lost "
                              "the VLAN tags, as SLL2 does, every frame counts as priority 0."));
    if (judge->totals.foreign > judge->totals.surely_foreign)
        PUSH(*notes, mem_text("The file does not tell which way the foreign frames went, so they "
                              "do not fail it. If it holds one direction only, add --one-way."));
}

static bool has_faults(const struct observation *observation)
{
    const struct judge_totals *totals = &observation->judge->totals;
    const struct frame_counts *counts = &totals->flows;
    /* The frames that a capture dropped may be the very ones that are missing. */
    return counts->early || counts->late || counts->duplicated || counts->oversized ||
           totals->surely_foreign || (counts->missing && counts->frames && !observation->dropped);
}

struct verdict verdict_reach(const struct observation *observation)
{
    const struct judge *judge = observation->judge;
    struct verdict verdict = {0};
    find_doubts(observation, &verdict.doubts);
    note_clock(observation, &verdict.notes);
    note_capture(observation, &verdict.notes);
    bool faults = has_faults(observation);
    if (judge->expectation->before_gate) {
        verdict.outcome = OUTCOME_INCONCLUSIVE;
        return verdict;
    }
    struct cause_input input = {.judge = judge,
                                .span = observation->span,
                                .tai_offset = observation->tai_offset,
                                .losses_are_real = !observation->dropped,
                                .compared = observation->compared};
    if (find_mixed_clocks(&input, &verdict.causes)) {
        PUSH(verdict.doubts, mem_text("The stamps do not come from one steady clock."));
        faults = false;
    } else if (faults || verdict.doubts.count) {
        find_causes(&input, &verdict.causes);
    }
    verdict.outcome = faults                 ? OUTCOME_FAIL
                      : verdict.doubts.count ? OUTCOME_INCONCLUSIVE
                                             : OUTCOME_PASS;
    return verdict;
}

static void free_sentences(sentences *list)
{
    for (size_t i = 0; i < list->count; i++)
        free(list->items[i]);
    free(list->items);
}

void verdict_free(struct verdict *verdict)
{
    free_sentences(&verdict->doubts);
    free_sentences(&verdict->notes);
    causes_free(&verdict->causes);
}
