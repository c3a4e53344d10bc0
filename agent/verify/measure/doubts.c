#include "agent/verify/measure/doubts.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    FEW_FRAMES = 10,
    SLICES = 8, /* of random delays, so many minima rise or fall steadily once in 20,000 times */
    FASTEST_DRIFT_PPM = 2000, /* a delay that changes faster is a queue's */
};

static int64_t count_missed(const struct pairing_side *side)
{
    int64_t missed = 0;
    for (size_t i = 0; i < side->table.flows.count; i++)
        missed += side->counts[i].missed;
    return missed;
}

void doubt_remnant(const struct pairing *pairing, size_t result_frames, size_t backward_frames,
                   sentences *doubts)
{
    int64_t paired = (int64_t)pairing->pairs.count;
    int64_t from = pairing->from.table.frames - paired, to = pairing->to.table.frames - paired;
    /* Captures that overlap only briefly leave many frames unpaired with good reason. */
    bool remnant = result_frames < FEW_FRAMES ? nanos_min(from, to) > paired
                                              : nanos_min(count_missed(&pairing->from),
                                                          count_missed(&pairing->to)) > 10 * paired;
    if (remnant)
        sentences_add(doubts,
                      "The result rests on %zu frames, while %" PRId64 " and %" PRId64
                      " of the two captures found no partner. If these few are the ones to "
                      "measure, choose them with --filter.",
                      result_frames, from, to);
    else if (result_frames < 2 * FEW_FRAMES && backward_frames > 50 * result_frames)
        sentences_add(doubts,
                      "The result rests on %zu frames, while %zu are stamped earlier at the end "
                      "than at the start. Swap the files, or check the two clocks.",
                      result_frames, backward_frames);
}

static bool doubt_offset(const struct pairing *pairing, const struct measured_delays *delays,
                         struct capture_clocks facts, sentences *doubts)
{
    nanos least = delays_quantile(delays, 0), median = delays_quantile(delays, 500);
    /* No path holds every frame for so long and yet so evenly. */
    bool too_even = least >= SECOND / 4 && delays_quantile(delays, 990) - least < least / 100;
    if (facts.long_delay_is_real || (median < SECOND && !too_even))
        return false;
    nanos seconds =
        pairing->swapped ? nanos_round_up(median, SECOND) : nanos_round_down(median, SECOND);
    nanos offset = facts.second_offset + (pairing->swapped ? seconds : -seconds);
    if (llabs(median - LEAP_SECONDS) < SECOND || llabs(offset) == LEAP_SECONDS) {
        offset = offset < 0 ? -LEAP_SECONDS : LEAP_SECONDS;
        sentences_add(doubts,
                      "A delay of %s is about the difference of TAI and UTC: one capture has a "
                      "card's stamps and the other a host's. Try --second-offset %s.",
                      format_duration(median).text, format_decimal(offset, SECOND).text);
    } else {
        sentences_add(
            doubts,
            "A delay of %s is more likely the offset of two clocks than a network's. Synchronise "
            "them, or give their offset as --second-offset; 0 says that they agree.",
            format_duration(median).text);
    }
    return true;
}

static nanos least_delay(const struct pair *pairs, size_t count)
{
    nanos least = INT64_MAX;
    for (size_t i = 0; i < count; i++)
        least = nanos_min(least, pairs[i].received - pairs[i].sent);
    return least;
}

/* Load moves the longer delays. A least delay that moves steadily is a clock that runs free. */
static bool doubt_drift(const struct measured_flow *flow, nanos resolution, sentences *doubts)
{
    const struct pair *pairs = flow->pairs.items;
    size_t each = flow->pairs.count / SLICES;
    if (!each)
        return false;
    nanos least[SLICES];
    int rising = 0;
    for (size_t i = 0; i < SLICES; i++) {
        least[i] = least_delay(pairs + i * each, each);
        rising += i ? COMPARE(least[i], least[i - 1]) : 0;
    }
    nanos change = least[SLICES - 1] - least[0],
          length = pairs[(SLICES - 1) * each].sent - pairs->sent;
    nanos spread = delays_quantile(&flow->delays, 900) - delays_quantile(&flow->delays, 0);
    if (abs(rising) < SLICES - 1 || llabs(change) < nanos_max(4 * resolution, spread / 4) ||
        llabs(change) > length / (1000000 / FASTEST_DRIFT_PPM))
        return false;
    sentences_add(doubts,
                  "The least delay moves steadily, by %s in %s or %s ppm: one capture's clock runs "
                  "free. Synchronise both hosts with ptp4l and phc2sys.",
                  format_duration(change).text, format_duration(length).text,
                  format_decimal((int64_t)((double)change * 1e9 / (double)length), 1000).text);
    return true;
}

void doubt_clocks(const struct pairing *pairing, const struct measured_flow *flow,
                  struct capture_clocks facts, sentences *doubts)
{
    if (!flow->pairs.count || doubt_offset(pairing, &flow->delays, facts, doubts) ||
        doubt_drift(flow, facts.resolution, doubts))
        return;
    nanos least = delays_quantile(&flow->delays, 0),
          spread = delays_quantile(&flow->delays, 1000) - least;
    if (llabs(spread - LEAP_SECONDS) < SECOND && !facts.long_delay_is_real)
        sentences_add(doubts, "Some delays are about 37 s longer than others: a capture mixes a "
                              "card's stamps, in TAI, with a host's, in UTC.");
    else if (least <= -facts.resolution)
        sentences_add(
            doubts,
            "A frame arrives %s before it is sent, so the two clocks differ by at least that.",
            format_duration(-least).text);
    else if (pairing->swapped && 2 * pairing->hops_undone > (int64_t)pairing->pairs.count)
        sentences_add(doubts,
                      "By their TTL the packets go from the first capture to the second, but that "
                      "has the earlier stamps: the two clocks differ by more than the delay.");
}
