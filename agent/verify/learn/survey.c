#include "agent/verify/learn/survey.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_FLOWS = 16384,
    FEWEST_KEPT = 256, /* frames of a flow in which a pattern is sought before the capture ends */
    MOST_KEPT = 16384,
    MOST_KEPT_IN_ALL = 1 << 19,
    GOOSE_TYPE = 0x88b8,
    SAMPLED_VALUES_TYPE = 0x88ba,
    PROFINET_TYPE = 0x8892,
};

/* Frames that span less than this may all be of one burst. */
#define SHORTEST_SAMPLE (250 * MILLISECOND)

struct flow_survey {
    nanos first, previous, least_gap;
    uint32_t size, min_size;
    VECTOR(struct seen_frame) kept;
    int64_t keep_from;             /* the frame at which the search for a pattern begins again */
    struct gap_counts gaps;        /* of the last search */
    struct cycle_tracker *tracker; /* once it has found one */
};

struct capture_survey {
    struct flow_table table;
    VECTOR(struct flow_survey) flows; /* by their numbers in the table */
    size_t kept;
    struct learned_flows result;
};

struct capture_survey *survey_create(void)
{
    struct capture_survey *survey = NEW(struct capture_survey, 1);
    survey->table.most = MOST_FLOWS;
    return survey;
}

/* These protocols run several cycles between the same addresses. */
static uint16_t subtype_of(const struct frame *frame, const struct packet *packet)
{
    const struct flow_key *key = &packet->key;
    uint32_t at = key->ip_bytes ? packet->transport + 8 : packet->network;
    if (at + 2 > packet->end)
        return 0;
    if (flow_is_ptp(key))
        return frame->bytes[at] & 0xf;
    bool numbered = key->ethertype == PROFINET_TYPE || key->ethertype == GOOSE_TYPE ||
                    key->ethertype == SAMPLED_VALUES_TYPE;
    return numbered ? big_endian(frame->bytes + at) : 0;
}

static void drop_kept(struct capture_survey *survey, struct flow_survey *flow)
{
    survey->kept -= flow->kept.count;
    free(flow->kept.items);
    memset(&flow->kept, 0, sizeof flow->kept);
}

static void clear_flow(struct capture_survey *survey, struct flow_survey *flow)
{
    drop_kept(survey, flow);
    if (flow->tracker)
        line_clear(&flow->tracker->fit);
    free(flow->tracker);
    *flow = (struct flow_survey){0};
}

static void seek_pattern(struct capture_survey *survey, struct flow_survey *flow)
{
    struct cycle_pattern pattern;
    if (!pattern_find(flow->kept.items, flow->kept.count, &pattern, &flow->gaps))
        return;
    flow->tracker = NEW(struct cycle_tracker, 1);
    flow->tracker->pattern = pattern;
    for (size_t i = 0; i < flow->kept.count; i++)
        tracker_add(flow->tracker, flow->kept.items[i]);
    drop_kept(survey, flow);
}

/* Searching is slow, so it is done only each time that the frames have grown fourfold. */
static void keep_frame(struct capture_survey *survey, struct flow_survey *flow,
                       struct seen_frame frame, int64_t frames)
{
    PUSH(flow->kept, frame);
    survey->kept++;
    size_t count = flow->kept.count;
    bool full = count == MOST_KEPT || (survey->kept > MOST_KEPT_IN_ALL && count >= FEWEST_KEPT / 8);
    bool due = (count == FEWEST_KEPT || count == 4 * FEWEST_KEPT || count == 16 * FEWEST_KEPT) &&
               frame.time - flow->kept.items->time >= SHORTEST_SAMPLE;
    if (full || due)
        seek_pattern(survey, flow);
    if (full) {
        drop_kept(survey, flow);
        flow->keep_from = 4 * frames;
    }
}

void survey_add(struct capture_survey *survey, const struct frame *frame, nanos time)
{
    struct learned_flows *result = &survey->result;
    struct packet packet;
    packet_decode(frame, &packet);
    result->from = result->frames++ ? nanos_min(result->from, time) : time;
    result->until = nanos_max(result->until, time);
    result->cut_short += frame->cut_short || packet.cut_short;
    packet.key.subtype = subtype_of(frame, &packet);
    uint32_t number = flow_table_count(&survey->table, &packet.key);
    if (number == survey->flows.count)
        PUSH(survey->flows, (struct flow_survey){0});
    struct flow_survey *flow = &survey->flows.items[number];
    int64_t frames = survey->table.flows.items[number].frames;
    uint32_t size = frame->size > SHORTEST_FRAME ? frame->size : SHORTEST_FRAME;
    if (frames == 1) {
        clear_flow(survey, flow);
        *flow = (struct flow_survey){.first = time, .least_gap = INT64_MAX, .min_size = size};
    } else {
        time = nanos_max(time, flow->previous);
        flow->least_gap = nanos_min(flow->least_gap, time - flow->previous);
    }
    flow->previous = time;
    flow->size = size > flow->size ? size : flow->size;
    flow->min_size = size < flow->min_size ? size : flow->min_size;
    if (flow->tracker)
        tracker_add(flow->tracker, (struct seen_frame){time, size});
    else if (frames >= flow->keep_from)
        keep_frame(survey, flow, (struct seen_frame){time, size}, frames);
}

static void learn_bursts(const struct cycle_tracker *tracker, struct learned_flow *learned)
{
    bool steady = 10 * tracker->usual_periods >= 9 * (tracker->periods - 1);
    uint32_t frames = learned->frames_per_period =
        steady ? tracker->pattern.frames : tracker->most_frames;
    bool listed = steady && frames > 1 && frames <= MOST_LISTED_SIZES &&
                  learned->min_size < learned->size &&
                  tracker->repeated_sizes + 1 == tracker->usual_periods;
    learned->size_count = listed ? frames : 0;
    memcpy(learned->sizes, tracker->usual_sizes, sizeof learned->sizes);
}

static void learn_cycle(const struct cycle_tracker *tracker, nanos resolution,
                        struct learned_flow *learned)
{
    double period = tracker->pattern.period,
           length = period * (double)nanos_max(tracker->longest, 1);
    /* A line that is further off than this leaves the band in which the frames lie. */
    double error = (tracker->jitter + (double)resolution) / length;
    learned->nominal = nominal_find(period, error < 0.02 ? error : 0.02);
    learned->clock_error = period / nominal_length(learned->nominal) - 1;
    learned->keeps_phase = __builtin_fabs(learned->clock_error) <= error &&
                           tracker->jitter < period / 2 && !tracker->paused;
    learned->phase = nominal_phase(learned->nominal, tracker->earliest_start);
    learned->jitter = nearest_whole(tracker->jitter);
    learned->missing_periods = tracker->skipped_periods;
    learn_bursts(tracker, learned);
}

static struct learned_flow learn_flow(struct capture_survey *survey, size_t number,
                                      nanos resolution)
{
    struct flow_survey *flow = &survey->flows.items[number];
    const struct counted_flow *counted = &survey->table.flows.items[number];
    struct learned_flow learned = {.key = counted->key,
                                   .frames = counted->frames,
                                   .size = flow->size,
                                   .min_size = flow->min_size,
                                   .least_gap = flow->least_gap};
    if (!flow->tracker && (flow->kept.count >= FEWEST_KEPT || !flow->keep_from))
        seek_pattern(survey, flow);
    struct cycle_tracker *tracker = flow->tracker;
    learned.confidence = gaps_sporadic(tracker ? &tracker->gaps : &flow->gaps);
    if (!tracker)
        return learned;
    tracker_finish(tracker);
    double sure = gaps_cyclic(&tracker->gaps);
    if (tracker->pattern.unbroken) {
        sure = band_cyclic(tracker->periods, tracker->jitter, tracker->pattern.period);
        learned.confidence = 0; /* a single lost frame leaves the band too */
    }
    sure *= (double)tracker->frames / (double)counted->frames;
    /* A flow that is cyclic only for moments is a transfer, sent at the link's rate. */
    nanos active = flow->previous - flow->first - tracker->paused;
    bool brief =
        active < (survey->result.until - survey->result.from) / 100 && active < SHORTEST_SAMPLE;
    learned.cyclic = sure >= 0.5 && !brief && tracker->pattern.period <= (double)LONGEST_DURATION;
    if (learned.cyclic) {
        learned.confidence = sure;
        learn_cycle(tracker, resolution, &learned);
    }
    return learned;
}

static int compare_learned(const void *a, const void *b)
{
    const struct learned_flow *left = a, *right = b;
    if (left->cyclic != right->cyclic)
        return right->cyclic - left->cyclic;
    int order = left->cyclic ? COMPARE(left->nominal.period, right->nominal.period)
                             : COMPARE(right->frames, left->frames);
    return order ? order : memcmp(&left->key, &right->key, sizeof left->key);
}

struct learned_flows survey_finish(struct capture_survey *survey, nanos resolution)
{
    struct learned_flows result = survey->result;
    for (size_t i = 0; i < survey->flows.count; i++) {
        if (survey->table.flows.items[i].frames)
            PUSH(result.list, learn_flow(survey, i, resolution));
        clear_flow(survey, &survey->flows.items[i]);
    }
    sort(result.list.items, result.list.count, sizeof(struct learned_flow), compare_learned);
    result.forgotten_frames = survey->table.forgotten_frames;
    flow_table_clear(&survey->table);
    free(survey->flows.items);
    free(survey);
    return result;
}
