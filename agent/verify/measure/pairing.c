#include "agent/verify/measure/pairing.h"

#include <stdlib.h>
#include <string.h>

#include "agent/verify/measure/content.h"

enum {
    LONGEST_HEADER = 28, /* SLL2 and two tags */
    MOST_SIGHTINGS = 10000000,
    SHORTEST_PREFIX = 4,
};

/* After the likenesses: an FCS in one capture only, and then only the start of the payload. */
enum {
    FCS_AT_START = LIKENESS_COUNT,
    FCS_AT_END,
    SAME_PREFIX,
    PASS_COUNT,
};

struct sighting {
    struct frame_content content;
    nanos stamp;
    uint32_t size, flow;
    bool paired;
};

struct ranked_sighting {
    uint64_t digest;
    struct sighting *sighting;
};

struct sightings {
    struct pairing_side side;
    struct common_part common;
    nanos offset, earliest, latest;
    size_t prefix_bytes; /* that all its frames have */
    VECTOR(struct sighting) list;
    VECTOR(struct ranked_sighting) ranked; /* those of one pass, by digest and then by stamp */
};

/* The sightings that have one digest. */
struct digest_run {
    const struct ranked_sighting *items;
    size_t count;
};

static bool take_frame(void *context, struct frame *frame, struct error *error)
{
    struct sightings *sightings = context;
    if (sightings->list.count == MOST_SIGHTINGS)
        return fail(error, STATUS_BAD_INPUT,
                    "a capture has more than %d frames; narrow it with --filter", MOST_SIGHTINGS);
    struct sighting sighting = {.stamp = frame->stamp + sightings->offset, .size = frame->size};
    struct flow_key key;
    content_read(frame, sightings->common, &sighting.content, &key);
    sighting.flow = flow_table_count(&sightings->side.table, &key);
    PUSH(sightings->list, sighting);
    size_t prefix = sighting.content.prefix_bytes;
    if (prefix >= SHORTEST_PREFIX && prefix < sightings->prefix_bytes)
        sightings->prefix_bytes = prefix;
    sightings->earliest = nanos_min(sightings->earliest, sighting.stamp);
    sightings->latest = nanos_max(sightings->latest, sighting.stamp);
    return true;
}

static bool read_sightings(struct capture *capture, struct sightings *sightings,
                           struct error *error)
{
    enum capture_event event = CAPTURE_GOES_ON;
    sightings->side = (struct pairing_side){capture, {.most = MOST_SIGHTINGS}, NULL};
    sightings->earliest = LATEST_STAMP;
    sightings->prefix_bytes = PREFIX_BYTES;
    while (event == CAPTURE_GOES_ON)
        event = capture_read(capture, take_frame, sightings, error);
    sightings->side.counts = NEW(struct flow_counts, sightings->side.table.flows.count);
    return event == CAPTURE_END;
}

static int compare_ranked(const void *a, const void *b)
{
    const struct ranked_sighting *left = a, *right = b;
    return left->digest != right->digest ? COMPARE(left->digest, right->digest)
                                         : COMPARE(left->sighting->stamp, right->sighting->stamp);
}

static uint64_t digest_in_pass(const struct frame_content *content, int pass, bool at_start,
                               size_t prefix_bytes)
{
    if (pass < LIKENESS_COUNT)
        return content->digests[pass];
    if (pass == SAME_PREFIX)
        return content_prefix_digest(content, prefix_bytes);
    return (pass == FCS_AT_START) == at_start ? content->without_fcs
                                              : content->digests[SAME_PACKET];
}

/*
 * What is left over of a flow that has pairs was lost, and must not find a false partner in a
 * looser pass. Only SAME_PACKET takes all, since a path may mark, reroute or correct some of a
 * flow's packets.
 */
static void rank(struct sightings *sightings, int pass, bool at_start, size_t prefix_bytes)
{
    sightings->ranked.count = 0;
    for (size_t i = 0; i < sightings->list.count; i++) {
        struct sighting *sighting = &sightings->list.items[i];
        const struct flow_key *key = &sightings->side.table.flows.items[sighting->flow].key;
        bool retried = pass == SAME_PACKET && (key->ip_bytes || flow_is_ptp(key));
        if (retried || !sightings->side.counts[sighting->flow].paired)
            PUSH(sightings->ranked,
                 (struct ranked_sighting){
                     digest_in_pass(&sighting->content, pass, at_start, prefix_bytes), sighting});
    }
    sort(sightings->ranked.items, sightings->ranked.count, sizeof(struct ranked_sighting),
         compare_ranked);
}

/* Takes the run of a digest, and moves `at` past it. Digests must be asked for in rising order. */
static struct digest_run take_run(const struct sightings *sightings, size_t *at, uint64_t digest)
{
    const struct ranked_sighting *items = sightings->ranked.items;
    while (*at < sightings->ranked.count && items[*at].digest < digest)
        ++*at;
    size_t first = *at;
    while (*at < sightings->ranked.count && items[*at].digest == digest)
        ++*at;
    return (struct digest_run){*at > first ? items + first : NULL, *at - first};
}

static nanos stamp_at(struct digest_run run, size_t index)
{
    return run.items[index].sighting->stamp;
}

struct pairing_pass {
    struct pairing *pairing;
    struct sightings *sent, *received;
    int number;
    size_t forward, backward; /* unmistakable pairs, by which of their stamps is the earlier */
};

static void add_pair(struct pairing_pass *pass, struct sighting *sent, struct sighting *received)
{
    struct pairing *pairing = pass->pairing;
    sent->paired = received->paired = true;
    pass->sent->side.counts[sent->flow].paired++;
    pass->received->side.counts[received->flow].paired++;
    pairing->changed += pass->number != SAME_FRAME;
    pairing->hops_undone +=
        pass->number == SAME_PACKET && received->content.hop_limit > sent->content.hop_limit;
    PUSH(pairing->pairs,
         (struct pair){sent->flow, received->flow, sent->size, sent->stamp, received->stamp});
}

/* Frames that look alike are taken to arrive in order, and before their next burst is sent. */
static void pair_by_time(struct pairing_pass *pass, struct digest_run sent,
                         struct digest_run received)
{
    nanos pause = (stamp_at(sent, sent.count - 1) - stamp_at(sent, 0)) / (nanos)sent.count / 2;
    size_t next = 0, under_way = 0;
    for (size_t i = 0; i < received.count; i++) {
        for (; under_way < sent.count && stamp_at(sent, under_way) <= stamp_at(received, i);
             under_way++)
            if (under_way && stamp_at(sent, under_way) - stamp_at(sent, under_way - 1) > pause)
                next = under_way;
        if (next < under_way) {
            add_pair(pass, sent.items[next++].sighting, received.items[i].sighting);
            pass->pairing->look_alikes++;
        }
    }
}

/* With `one_flow`, the sightings must also all be of one flow. */
static bool is_unpaired(struct digest_run run, bool one_flow)
{
    for (size_t i = 0; i < run.count; i++)
        if (run.items[i].sighting->paired ||
            (one_flow && run.items[i].sighting->flow != run.items->sighting->flow))
            return false;
    return run.count;
}

/* Without its addresses, a payload that never changes could be of any other flow. */
static bool is_anonymous(const struct pairing_pass *pass, const struct sighting *sent,
                         const struct sighting *received)
{
    const struct flow_key *from = &pass->sent->side.table.flows.items[sent->flow].key;
    const struct flow_key *to = &pass->received->side.table.flows.items[received->flow].key;
    if (from->ip_bytes)
        return pass->number == SAME_PAYLOAD || pass->number == SAME_PREFIX;
    return pass->sent->common.destination && memcmp(from->dst_mac, to->dst_mac, MAC_BYTES) != 0;
}

static void pair_run(struct pairing_pass *pass, struct digest_run sent, struct digest_run received)
{
    bool loose = pass->number > SAME_PACKET;
    if (!is_unpaired(sent, loose) || !is_unpaired(received, loose))
        return;
    if (sent.count == 1 && received.count == 1) {
        pass->forward += stamp_at(sent, 0) < stamp_at(received, 0);
        pass->backward += stamp_at(sent, 0) > stamp_at(received, 0);
    }
    bool anonymous = is_anonymous(pass, sent.items->sighting, received.items->sighting);
    if (sent.count == 1 && (received.count == 1 || !anonymous))
        add_pair(pass, sent.items->sighting, received.items->sighting);
    else if (!anonymous)
        pair_by_time(pass, sent, received);
}

/* Returns whether nearly all unmistakable frames are stamped earlier where they are received. */
static bool pair_all(struct sightings *sent, struct sightings *received, struct pairing *pairing)
{
    size_t prefix =
        sent->prefix_bytes < received->prefix_bytes ? sent->prefix_bytes : received->prefix_bytes;
    struct pairing_pass pass = {.pairing = pairing, .sent = sent, .received = received};
    for (; pass.number < PASS_COUNT && pairing->pairs.count < sent->list.count; pass.number++) {
        rank(sent, pass.number, true, prefix);
        rank(received, pass.number, false, prefix);
        for (size_t i = 0, j = 0; i < sent->ranked.count;) {
            uint64_t digest = sent->ranked.items[i].digest;
            struct digest_run here = take_run(sent, &i, digest);
            pair_run(&pass, here, take_run(received, &j, digest));
        }
    }
    return pass.backward > 50 * pass.forward;
}

static void forget_pairs(struct sightings *sightings)
{
    for (size_t i = 0; i < sightings->list.count; i++) {
        sightings->list.items[i].paired = false;
        sightings->side.counts[sightings->list.items[i].flow].paired = 0;
    }
}

static void count_missed(struct sightings *sightings, nanos from, nanos until)
{
    for (size_t i = 0; i < sightings->list.count; i++) {
        const struct sighting *sighting = &sightings->list.items[i];
        sightings->side.counts[sighting->flow].missed +=
            !sighting->paired && sighting->stamp >= from && sighting->stamp <= until;
    }
}

static int compare_pairs(const void *a, const void *b)
{
    const struct pair *left = a, *right = b;
    return left->sent_flow != right->sent_flow ? COMPARE(left->sent_flow, right->sent_flow)
                                               : COMPARE(left->sent, right->sent);
}

/* A frame is lost only if the second capture ran from its sending until it was overdue. */
static void finish(struct sightings *sent, struct sightings *received, struct pairing *pairing)
{
    nanos longest = 0;
    for (size_t i = 0; i < pairing->pairs.count; i++)
        longest =
            nanos_max(longest, pairing->pairs.items[i].received - pairing->pairs.items[i].sent);
    count_missed(sent, received->earliest, received->latest - longest);
    count_missed(received, sent->earliest + longest, sent->latest);
    sort(pairing->pairs.items, pairing->pairs.count, sizeof(struct pair), compare_pairs);
}

bool pair_frames(struct capture *first, struct capture *second, nanos second_offset,
                 struct pairing *pairing, struct error *error)
{
    uint32_t snap =
        first->snap_length < second->snap_length ? first->snap_length : second->snap_length;
    struct common_part common = {first->link_type == LINK_ETHERNET &&
                                     second->link_type == LINK_ETHERNET,
                                 snap > LONGEST_HEADER ? snap - LONGEST_HEADER : 0};
    struct sightings both[] = {{.common = common}, {.common = common, .offset = second_offset}};
    *pairing = (struct pairing){0};
    bool done = read_sightings(first, &both[0], error) && read_sightings(second, &both[1], error);
    if (done && pair_all(&both[0], &both[1], pairing)) {
        free(pairing->pairs.items);
        *pairing = (struct pairing){.swapped = true};
        forget_pairs(&both[0]);
        forget_pairs(&both[1]);
        pair_all(&both[1], &both[0], pairing);
    }
    struct sightings *sent = &both[pairing->swapped], *received = &both[!pairing->swapped];
    if (done)
        finish(sent, received, pairing);
    pairing->from = sent->side;
    pairing->to = received->side;
    for (size_t i = 0; i < COUNT_OF(both); i++) {
        free(both[i].list.items);
        free(both[i].ranked.items);
    }
    return done;
}

void pairing_free(struct pairing *pairing)
{
    flow_table_clear(&pairing->from.table);
    flow_table_clear(&pairing->to.table);
    free(pairing->from.counts);
    free(pairing->to.counts);
    free(pairing->pairs.items);
}
