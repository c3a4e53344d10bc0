/* How bridges recognise streams: by destination address, VLAN and PCP together. */
#include <stdlib.h>
#include <string.h>

#include "compiler/input/reading.h"

/* A locally administered group address. */
#define ASSIGNED_PREFIX 0x03

struct claim {
    uint64_t address;
    const struct stream *stream;
    uint32_t index;
    bool stated; /* by the file, so it cannot move */
};

static uint64_t address_of(const struct stream *stream)
{
    uint64_t address = 0;
    for (size_t i = 0; i < sizeof stream->dst_mac; i++)
        address = address << 8 | stream->dst_mac[i];
    return address;
}

static void assign(struct stream *stream, uint64_t bits)
{
    stream->dst_mac[0] = ASSIGNED_PREFIX;
    for (size_t i = sizeof stream->dst_mac - 1; i > 0; i--, bits >>= 8)
        stream->dst_mac[i] = (uint8_t)bits;
}

static int tag_of(const struct claim *claim)
{
    return claim->stream->vlan * 8 + claim->stream->pcp;
}

/* Among claims to one address the stated come first, then the others by name: the order of the
 * file must not matter. */
static int compare_claims(const void *a, const void *b)
{
    const struct claim *left = a, *right = b;
    if (left->address != right->address)
        return COMPARE(left->address, right->address);
    if (left->stated != right->stated)
        return COMPARE(right->stated, left->stated);
    int order = left->stated ? COMPARE(tag_of(left), tag_of(right))
                             : strcmp(left->stream->name, right->stream->name);
    return order ? order : COMPARE(left->index, right->index);
}

static void refuse_twins(struct reading *reading, const struct claim *claims)
{
    for (uint32_t i = 1; i < reading->network->stream_count; i++) {
        const struct claim *first = &claims[i - 1], *second = &claims[i];
        if (second->stated && first->address == second->address && tag_of(first) == tag_of(second))
            problem(reading->problems, reading->origins.items[second->index].place,
                    "'%s' has the same dst_mac, vlan and pcp as '%s' in line %u, so bridges could "
                    "not tell them apart",
                    second->stream->name, first->stream->name,
                    reading->origins.items[first->index].place.line);
    }
}

/* Draws again for each assigned address that is taken. True if any was. */
static bool move_losers(struct network *network, const struct claim *claims, uint32_t round)
{
    bool moved = false;
    for (uint32_t i = 1; i < network->stream_count; i++) {
        if (claims[i].stated || claims[i].address != claims[i - 1].address)
            continue;
        char *salted = mem_format("%s#%u", claims[i].stream->name, round);
        assign(&network->streams[claims[i].index], name_hash(salted));
        free(salted);
        moved = true;
    }
    return moved;
}

void settle_identities(struct reading *reading)
{
    struct network *network = reading->network;
    struct claim *claims = NEW(struct claim, network->stream_count);
    for (uint32_t i = 0; i < network->stream_count; i++)
        if (!reading->origins.items[i].has_address)
            assign(&network->streams[i], name_hash(network->streams[i].name));
    /* After a problem two streams may have one name, and so one address for ever. */
    bool names_differ = !reading->problems->list.count;
    uint32_t round = 0;
    do {
        for (uint32_t i = 0; i < network->stream_count; i++)
            claims[i] = (struct claim){address_of(&network->streams[i]), &network->streams[i], i,
                                       reading->origins.items[i].has_address};
        sort(claims, network->stream_count, sizeof *claims, compare_claims);
    } while (names_differ && move_losers(network, claims, ++round));
    refuse_twins(reading, claims);
    free(claims);
}
