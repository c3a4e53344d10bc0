#include "agent/verify/judge/recognise.h"

#include <stdlib.h>

enum {
    GROUP_BIT = 1,
    ASSIGNED_FIRST_BYTE = 3, /* of the addresses that the compiler makes up */
};

void recogniser_create(struct recogniser *recogniser, const struct expectation *expectation)
{
    const Gatewright__Content *content = expectation->bundle->content;
    recogniser->expectation = expectation;
    recogniser->seen_whole = NEW(bool, expectation->flows.count);
    stream_index_create(&recogniser->streams, content->n_streams);
    stream_index_create(&recogniser->addresses, expectation->flows.count);
    for (size_t i = 0; i < content->n_streams; i++) {
        const Gatewright__Stream *stream = content->streams[i];
        if (stream_enters_by(content, stream, expectation->port) ||
            stream_egress(content, stream, expectation->port))
            stream_index_add(&recogniser->streams, stream, OPPOSITE_STREAM);
    }
    for (uint32_t i = 0; i < expectation->flows.count; i++) {
        Gatewright__Stream stream = *expectation->flows.items[i].stream;
        stream_index_add(&recogniser->streams, &stream, i);
        stream.vlan = stream.pcp = 0;
        stream_index_add(&recogniser->addresses, &stream, i);
    }
}

void recogniser_free(struct recogniser *recogniser)
{
    stream_index_free(&recogniser->streams);
    stream_index_free(&recogniser->addresses);
    free(recogniser->seen_whole);
}

static bool size_fits(const Gatewright__Stream *stream, const struct frame *frame)
{
    uint32_t lost = !frame->tag_count && stream_tag(stream) ? VLAN_TAG_BYTES : 0;
    for (size_t i = 0; i < stream->n_frame_sizes; i++) {
        uint32_t size = stream->frame_sizes[i];
        /* The capture may have kept the FCS, and a short frame may have been padded. */
        if (frame->size + lost == size || frame->size + lost == size + FCS_BYTES ||
            frame->size == size ||
            (size < SHORTEST_FRAME && frame->size + lost >= SHORTEST_FRAME &&
             frame->size <= SHORTEST_FRAME))
            return true;
    }
    return false;
}

static bool could_be(const Gatewright__Stream *stream, const struct frame *frame)
{
    if (frame->destination)
        return memcmp(frame->destination, stream->dst_mac.data, MAC_BYTES) == 0 &&
               (*frame->destination & GROUP_BIT || size_fits(stream, frame));
    if (!frame->tag_count)
        return size_fits(stream, frame);
    return frame->tags[0] == stream_tag(stream) ||
           (frame->tag_count > 1 && frame->tags[1] == stream_tag(stream));
}

uint32_t recogniser_guess(const struct recogniser *recogniser, const struct frame *frame,
                          nanos time)
{
    const struct expectation *expectation = recogniser->expectation;
    if (frame->destination &&
        (frame->tag_count || stream_index_find(&recogniser->addresses, frame) == NOT_LISTED))
        return NOT_LISTED;
    uint32_t best = NOT_LISTED;
    nanos best_cost = INT64_MAX;
    for (uint32_t i = 0; i < expectation->flows.count; i++) {
        const struct expected_flow *flow = &expectation->flows.items[i];
        if ((frame->destination && recogniser->seen_whole[i]) || !could_be(flow->stream, frame))
            continue;
        struct occurrence occurrence = series_find(&flow->series, time);
        nanos cost = llabs(occurrence_miss(&occurrence, time));
        /* Outside all windows the size says more than the distance does. */
        if (cost > expectation->guard && !size_fits(flow->stream, frame))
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
