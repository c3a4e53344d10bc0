#include "agent/verify/measure/pairing.h"

#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_HEADER = 28, /* SLL2 and two tags */
    MOST_SIGHTINGS = 10000000,
};

struct sighting {
    uint64_t digest;
    nanos stamp;
    uint32_t size;
    struct kind kind;
};

/* How much of a frame both captures hold. */
struct common_part {
    bool destination;
    uint32_t payload;
};

struct sightings {
    struct common_part common;
    nanos offset;
    VECTOR(struct sighting) list; /* by digest, then by stamp */
    nanos earliest, latest;
};

/* The sightings that have one digest. */
struct run {
    const struct sighting *items;
    size_t count;
};

int kind_compare(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct kind));
}

/* FNV-1a. */
static uint64_t digest_bytes(uint64_t digest, const void *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        digest = (digest ^ ((const uint8_t *)bytes)[i]) * UINT64_C(0x100000001b3);
    return digest;
}

/* Tags and padding may come and go on the way, so they are left out. */
static uint64_t digest_of(const struct frame *frame, struct common_part common)
{
    const uint8_t *payload = frame->bytes + frame->payload;
    uint32_t size = frame->captured - frame->payload;
    size = size < common.payload ? size : common.payload;
    while (size && !payload[size - 1])
        size--;
    uint64_t digest = digest_bytes(UINT64_C(0xcbf29ce484222325), &frame->ethertype, 2);
    if (common.destination && frame->destination)
        digest = digest_bytes(digest, frame->destination, MAC_BYTES);
    return digest_bytes(digest, payload, size);
}

static int compare_sightings(const void *a, const void *b)
{
    const struct sighting *left = a, *right = b;
    return left->digest != right->digest ? COMPARE(left->digest, right->digest)
                                         : COMPARE(left->stamp, right->stamp);
}

static bool take_frame(void *context, struct frame *frame, struct error *error)
{
    struct sightings *sightings = context;
    if (sightings->list.count == MOST_SIGHTINGS)
        return fail(error, STATUS_BAD_INPUT,
                    "a capture has more than %d frames; narrow it with --filter", MOST_SIGHTINGS);
    struct sighting sighting = {digest_of(frame, sightings->common),
                                frame->stamp + sightings->offset,
                                frame->size,
                                {.tag = frame->tags[0], .ethertype = frame->ethertype}};
    if (frame->destination)
        memcpy(sighting.kind.destination, frame->destination, MAC_BYTES);
    PUSH(sightings->list, sighting);
    sightings->earliest = nanos_min(sightings->earliest, sighting.stamp);
    sightings->latest = nanos_max(sightings->latest, sighting.stamp);
    return true;
}

static bool read_sightings(struct capture *capture, struct sightings *sightings,
                           struct error *error)
{
    enum capture_event event = CAPTURE_GOES_ON;
    sightings->earliest = LATEST_STAMP;
    while (event == CAPTURE_GOES_ON)
        event = capture_read(capture, take_frame, sightings, error);
    sort(sightings->list.items, sightings->list.count, sizeof(struct sighting), compare_sightings);
    return event == CAPTURE_END;
}

/* Takes the run of a digest, and moves `at` past it. Digests must be asked for in rising order. */
static struct run take_run(const struct sightings *sightings, size_t *at, uint64_t digest)
{
    const struct sighting *items = sightings->list.items;
    while (*at < sightings->list.count && items[*at].digest < digest)
        ++*at;
    size_t first = *at;
    while (*at < sightings->list.count && items[*at].digest == digest)
        ++*at;
    return (struct run){*at > first ? items + first : NULL, *at - first};
}

/* Whether nearly all unmistakable frames are stamped earlier in the second capture. */
static bool second_is_earlier(const struct sightings *first, const struct sightings *second)
{
    size_t forward = 0, backward = 0;
    for (size_t i = 0, j = 0; i < first->list.count;) {
        uint64_t digest = first->list.items[i].digest;
        struct run here = take_run(first, &i, digest), there = take_run(second, &j, digest);
        if (here.count == 1 && there.count == 1) {
            forward += here.items->stamp < there.items->stamp;
            backward += here.items->stamp > there.items->stamp;
        }
    }
    return backward > 50 * forward;
}

static void add_pair(struct pairing *pairing, const struct sighting *sent,
                     const struct sighting *received)
{
    static const uint8_t unknown[MAC_BYTES];
    struct kind kind = sent->kind;
    if (memcmp(kind.destination, unknown, MAC_BYTES) == 0)
        memcpy(kind.destination, received->kind.destination, MAC_BYTES);
    kind.tag = kind.tag ? kind.tag : received->kind.tag;
    PUSH(pairing->pairs, (struct pair){kind, sent->size, sent->stamp, received->stamp});
}

/* Frames that look alike are taken to arrive in order, and before their next burst is sent. */
static void pair_run(struct run sent, struct run received, struct pairing *pairing,
                     struct sightings *unpaired)
{
    if (sent.count == 1 && received.count) {
        add_pair(pairing, sent.items, received.items);
        return;
    }
    nanos pause = (sent.items[sent.count - 1].stamp - sent.items->stamp) / (nanos)sent.count / 2;
    size_t next = 0, under_way = 0;
    for (size_t i = 0; i < received.count; i++) {
        for (; under_way < sent.count && sent.items[under_way].stamp <= received.items[i].stamp;
             under_way++)
            if (under_way && sent.items[under_way].stamp - sent.items[under_way - 1].stamp > pause)
                while (next < under_way)
                    PUSH(unpaired->list, sent.items[next++]);
        if (next < under_way) {
            add_pair(pairing, &sent.items[next++], &received.items[i]);
            pairing->look_alikes++;
        }
    }
    while (next < sent.count)
        PUSH(unpaired->list, sent.items[next++]);
}

/* A frame is lost only if the second capture ran from its sending until it was overdue. */
static void pair_all(const struct sightings *sent, const struct sightings *received,
                     struct pairing *pairing)
{
    struct sightings unpaired = {0};
    for (size_t i = 0, j = 0; i < sent->list.count;) {
        uint64_t digest = sent->list.items[i].digest;
        struct run here = take_run(sent, &i, digest), there = take_run(received, &j, digest);
        pair_run(here, there, pairing, &unpaired);
    }
    nanos longest = 0;
    for (size_t i = 0; i < pairing->pairs.count; i++)
        longest =
            nanos_max(longest, pairing->pairs.items[i].received - pairing->pairs.items[i].sent);
    for (size_t i = 0; i < unpaired.list.count; i++) {
        const struct sighting *sighting = &unpaired.list.items[i];
        if (sighting->stamp >= received->earliest && sighting->stamp <= received->latest - longest)
            PUSH(pairing->lost, sighting->kind);
    }
    free(unpaired.list.items);
    sort(pairing->pairs.items, pairing->pairs.count, sizeof(struct pair), kind_compare);
    sort(pairing->lost.items, pairing->lost.count, sizeof(struct kind), kind_compare);
}

bool pair_frames(struct capture *first, struct capture *second, nanos second_offset,
                 struct pairing *pairing, struct error *error)
{
    uint32_t snap =
        first->snap_length < second->snap_length ? first->snap_length : second->snap_length;
    struct common_part common = {first->link_type == LINK_ETHERNET &&
                                     second->link_type == LINK_ETHERNET,
                                 snap > LONGEST_HEADER ? snap - LONGEST_HEADER : 0};
    struct sightings a = {.common = common}, b = {.common = common, .offset = second_offset};
    *pairing = (struct pairing){0};
    bool done = read_sightings(first, &a, error) && read_sightings(second, &b, error);
    if (done) {
        pairing->swapped = second_is_earlier(&a, &b);
        pair_all(pairing->swapped ? &b : &a, pairing->swapped ? &a : &b, pairing);
    }
    free(a.list.items);
    free(b.list.items);
    return done;
}
