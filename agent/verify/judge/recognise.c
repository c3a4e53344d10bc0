#include "agent/verify/judge/recognise.h"

#include <stdlib.h>

enum {
    ASSIGNED_FIRST_BYTE = 3 /* of the addresses that the compiler makes up */
};

void recogniser_create(struct recogniser *recogniser, const struct expectation *expectation)
{
    size_t flows = expectation->flows.count, count = flows + expectation->opposite.count;
    recogniser->expectation = expectation;
    recogniser->candidates = NEW(struct candidate, count);
    stream_index_create(&recogniser->streams, count);
    stream_index_create(&recogniser->addresses, flows);
    for (uint32_t i = (uint32_t)count; i--;) {
        struct candidate *candidate = &recogniser->candidates[i];
        candidate->identity = i < flows ? &expectation->flows.items[i].identity
                                        : &expectation->opposite.items[i - flows];
        const struct flow_key *key = &candidate->identity->key;
        candidate->next = stream_index_add(&recogniser->streams, key->dst_mac, key->tag, i);
        candidate->certain = i < flows && candidate->next == NOT_LISTED &&
                             candidate->identity->fields == ADDRESS_FIELDS;
        if (i < flows && key->tag)
            stream_index_add(&recogniser->addresses, key->dst_mac, 0, i);
    }
}

void recogniser_free(struct recogniser *recogniser)
{
    stream_index_free(&recogniser->streams);
    stream_index_free(&recogniser->addresses);
    free(recogniser->candidates);
}

static nanos distance_from_window(const struct expected_flow *flow, nanos time)
{
    struct occurrence occurrence = series_find(&flow->series, time);
    return flow->gating == ALWAYS_OPEN ? 0 : llabs(occurrence_miss(&occurrence, time));
}

/* The identity that states more wins. Copies of one stream differ only in their windows. */
static bool fits_better(const struct recogniser *recogniser, uint32_t index, uint32_t best,
                        nanos time)
{
    const struct expectation *expectation = recogniser->expectation;
    int more = __builtin_popcount(recogniser->candidates[index].identity->fields) -
               __builtin_popcount(recogniser->candidates[best].identity->fields);
    if (more || index >= expectation->flows.count)
        return more > 0;
    return best >= expectation->flows.count ||
           distance_from_window(&expectation->flows.items[index], time) <
               distance_from_window(&expectation->flows.items[best], time);
}

uint32_t recogniser_choose(const struct recogniser *recogniser, uint32_t first,
                           const struct frame *frame, nanos time)
{
    struct packet packet;
    packet_decode(frame, &packet);
    uint32_t best = NOT_LISTED;
    for (uint32_t i = first; i != NOT_LISTED; i = recogniser->candidates[i].next) {
        const struct stream_identity *identity = recogniser->candidates[i].identity;
        if (identity_differences(identity, &packet.key) & ~(unsigned)ADDRESS_FIELDS)
            continue;
        if (best == NOT_LISTED || fits_better(recogniser, i, best, time))
            best = i;
    }
    if (best == NOT_LISTED)
        return packet.cut_short ? FIELDS_HIDDEN : NOT_LISTED;
    return best < recogniser->expectation->flows.count ? best : OPPOSITE_STREAM;
}

static bool size_fits(const struct expected_flow *flow, const struct frame *frame)
{
    const Gatewright__Stream *stream = flow->stream;
    uint32_t tagged =
        frame->size + (!frame->tag_count && flow->identity.key.tag ? VLAN_TAG_BYTES : 0);
    if (stream->min_frame_size)
        return tagged >= stream->min_frame_size && tagged <= flow->largest_frame + FCS_BYTES;
    for (size_t i = 0; i < stream->n_frame_sizes; i++) {
        uint32_t size = link_frame_size(stream, flow->link, stream->frame_sizes[i]);
        /* The capture may have kept the FCS, and a short frame may have been padded. */
        if (tagged == size || tagged == size + FCS_BYTES || frame->size == size ||
            (size < SHORTEST_FRAME && tagged >= SHORTEST_FRAME && frame->size <= SHORTEST_FRAME))
            return true;
    }
    return false;
}

static bool could_be(const struct expected_flow *flow, const struct frame *frame,
                     const struct flow_key *key)
{
    unsigned hidden = TAG_FIELDS | (frame->destination ? 0 : 1U << FIELD_DST_MAC) |
                      (frame->source ? 0 : 1U << FIELD_SRC_MAC);
    if (identity_differences(&flow->identity, key) & ~hidden)
        return false;
    uint16_t tag = flow->identity.key.tag;
    if (frame->tag_count)
        return frame->tags[0] == tag || (frame->tag_count > 1 && frame->tags[1] == tag);
    bool telling_header = flow->identity.fields >> FIELD_SRC_IP ||
                          (frame->destination && *frame->destination & GROUP_BIT);
    return telling_header || size_fits(flow, frame);
}

uint32_t recogniser_guess(const struct recogniser *recogniser, const struct frame *frame,
                          nanos time)
{
    const struct expectation *expectation = recogniser->expectation;
    if (frame->destination &&
        (frame->tag_count || stream_index_find(&recogniser->addresses, frame) == NOT_LISTED))
        return NOT_LISTED;
    struct packet packet;
    packet_decode(frame, &packet);
    uint32_t best = NOT_LISTED;
    nanos best_cost = INT64_MAX;
    for (uint32_t i = 0; i < expectation->flows.count; i++) {
        const struct expected_flow *flow = &expectation->flows.items[i];
        if ((frame->destination && recogniser->candidates[i].seen_whole) ||
            !could_be(flow, frame, &packet.key))
            continue;
        nanos cost = distance_from_window(flow, time);
        /* Outside all windows the size says more than the distance does. */
        if (cost > expectation->guard && !size_fits(flow, frame))
            cost += expectation->cycle;
        if (cost < best_cost) {
            best = i;
            best_cost = cost;
        }
    }
    return best;
}

bool frame_is_of_other_bundle(const struct frame *frame)
{
    return frame->destination && frame->tag_count && *frame->destination == ASSIGNED_FIRST_BYTE;
}
