#include "agent/verify/verdict.h"

#include <inttypes.h>
#include <stdlib.h>

#include "proto/base/quantity.h"

static void find_doubts(const struct observation *observation, sentences *doubts)
{
    const struct expectation *expectation = observation->judge->expectation;
    const struct judge_totals *totals = &observation->judge->totals;
    if (expectation->before_gate)
        sentences_add(doubts, "The gates are offloaded, and a tap on this port is in front of "
                              "them. Capture at the other end of the link, with --neighbour.");
    /* A short interval of a long period can be empty with good reason. */
    if (!totals->flows.frames && !observation->quiet_is_fine)
        sentences_add(doubts, "%s",
                      expectation->bundle ? "The capture holds no frame of this port's streams."
                                          : "The capture holds no frame to judge.");
    if (observation->dropped)
        sentences_add(doubts, "The capture itself dropped %" PRId64 " frames.",
                      observation->dropped);
    if (totals->cut_short)
        sentences_add(doubts,
                      "The snap length hides the headers of %" PRId64
                      " frames. Capture at least 96 bytes of each.",
                      totals->cut_short);
    if (observation->capture->resolution > observation->tolerance)
        sentences_add(doubts, "An interface with coarser stamps appears in the middle of the "
                              "file. Give its resolution as --tolerance.");
    bool all_fits = expectation->bundle;
    for (size_t i = 0; all_fits && i < expectation->flows.count; i++)
        all_fits =
            2 * observation->capture->resolution > expectation->flows.items[i].stream->period_ns;
    if (all_fits)
        sentences_add(doubts, "The stamps are too coarse for these periods: any time would pass.");
}

static void note_clock(const struct observation *observation, sentences *notes)
{
    if (observation->offset_source == OFFSET_ASSUMED)
        sentences_add(notes, "A TAI offset of 37 s was assumed; --tai-offset sets another.");
    if (LEAP_SECONDS % observation->judge->expectation->cycle == 0)
        sentences_add(notes, "37 s is a whole number of this port's cycles, so a mix-up of UTC and "
                             "TAI would neither show here nor move these windows.");
    if (observation->phase)
        sentences_add(notes, "As asked, a phase error of %s was taken off every stamp.",
                      format_duration(observation->phase).text);
}

static void note_capture(const struct observation *observation, sentences *notes)
{
    const struct judge *judge = observation->judge;
    int64_t guessed = 0, gated = 0, unseen = 0;
    for (size_t i = 0; i < judge->expectation->flows.count; i++) {
        const struct frame_counts *counts = &judge->tallies[i].counts;
        guessed += judge->tallies[i].guessed;
        unseen += judge->expectation->bundle && !counts->frames && !counts->missing &&
                  !judge->expectation->flows.items[i].may_be_absent;
        if (judge->expectation->flows.items[i].gating != ALWAYS_OPEN)
            gated += counts->frames;
    }
    if (unseen && judge->totals.flows.frames)
        sentences_add(notes,
                      "The time that was judged holds no whole window of %" PRId64
                      " of the port's streams, so the verdict says nothing of them.",
                      unseen);
    if (observation->capture->cut_off)
        sentences_add(notes, "The file is cut off within a frame; all before that was judged.");
    if (observation->falls_short)
        sentences_add(notes, "The file's frames do not span --from and --duration. The capture is "
                             "taken to have run all that time.");
    if (observation->wrong_way)
        sentences_add(notes, "Every frame is marked as going the other way, and was judged all the "
                             "same. If the capture is from the link's other end, add --neighbour.");
    if (observation->several_interfaces)
        sentences_add(notes, "The frames come from several interfaces; --interface picks one.");
    if (guessed)
        sentences_add(notes,
                      "%" PRId64 " frames lack their tag or address, and were matched to "
                      "streams by the rest of their header, their size and their time.",
                      guessed);
    for (size_t i = 0; i < judge->expectation->notes.count; i++)
        sentences_add(notes, "%s", judge->expectation->notes.items[i]);
    if (judge->totals.flows.frames && observation->span.from < judge->expectation->base_time)
        sentences_add(notes, "The capture begins before the base time. Until then all gates are "
                             "open, but the frames were judged as if the schedule ran.");
    if (!judge->expectation->bundle && judge->totals.flows.frames && !gated)
        sentences_add(notes, "Only classes whose gates never shut had frames. If the capture lost "
                             "the VLAN tags, as SLL2 does, every frame counts as priority 0.");
    if (judge->totals.foreign > judge->totals.surely_foreign)
        sentences_add(notes, "The file does not tell which way the foreign frames went, so they "
                             "do not fail it. If it holds one direction only, add --one-way.");
}

static bool has_faults(const struct observation *observation)
{
    const struct judge_totals *totals = &observation->judge->totals;
    const struct frame_counts *counts = &totals->flows;
    /* The frames that a capture dropped may be the very ones that are missing. */
    return counts->early || counts->late || counts->duplicated || counts->oversized ||
           totals->surely_foreign || (counts->missing && counts->frames && !observation->dropped);
}

/* A schedule without streams cannot tell which frames are its port's to send. */
static bool doubt_direction(const struct judge *judge, sentences *doubts)
{
    const struct source_counts *outgoing = sources_find_outgoing(&judge->sources);
    if (outgoing)
        sentences_add(doubts,
                      "The file seems to hold both directions, and gates bind only the frames that "
                      "leave: of the %" PRId64 " from %s, %" PRId64
                      " are outside. Capture with 'tcpdump -Q out', or choose the senders with "
                      "--filter 'ether src %s'. If all frames do leave by the port, add --one-way.",
                      outgoing->frames, format_mac(outgoing->address).text, outgoing->outside,
                      format_mac(outgoing->address).text);
    return outgoing;
}

struct verdict verdict_reach(const struct observation *observation)
{
    const struct judge *judge = observation->judge;
    struct verdict verdict = {0};
    find_doubts(observation, &verdict.doubts);
    note_clock(observation, &verdict.notes);
    note_capture(observation, &verdict.notes);
    bool faults = has_faults(observation);
    verdict.near_misses = find_near_misses(judge);
    if (judge->expectation->before_gate) {
        verdict.outcome = OUTCOME_INCONCLUSIVE;
        return verdict;
    }
    struct cause_input input = {.judge = judge,
                                .span = observation->span,
                                .tai_offset = observation->tai_offset,
                                .losses_are_real = !observation->dropped,
                                .compared = observation->compared,
                                .near_misses = &verdict.near_misses};
    if (find_mixed_clocks(&input, &verdict.causes)) {
        sentences_add(&verdict.doubts, "The stamps do not come from one steady clock.");
        faults = false;
    } else if (doubt_direction(judge, &verdict.doubts)) {
        faults = false;
    } else if (faults || verdict.doubts.count) {
        find_causes(&input, &verdict.causes);
    }
    verdict.outcome = faults                 ? OUTCOME_FAIL
                      : verdict.doubts.count ? OUTCOME_INCONCLUSIVE
                                             : OUTCOME_PASS;
    return verdict;
}

void verdict_free(struct verdict *verdict)
{
    sentences_free(&verdict->doubts);
    sentences_free(&verdict->notes);
    causes_free(&verdict->causes);
    free(verdict->near_misses.items);
}
