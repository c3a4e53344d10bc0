/* Gives streams addresses, and makes sure that bridges can tell them apart. */
#include <net/ethernet.h>
#include <stdlib.h>
#include <string.h>

#include "compiler/input/reading.h"

/* A locally administered group address. */
#define ASSIGNED_PREFIX 0x03

struct address_claim {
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

static void assign(uint8_t mac[6], uint64_t bits)
{
    mac[0] = ASSIGNED_PREFIX;
    for (size_t i = 5; i > 0; i--, bits >>= 8)
        mac[i] = (uint8_t)bits;
}

static int tag_of(const struct address_claim *claim)
{
    return claim->stream->vlan * 8 + claim->stream->pcp;
}

/* Among claims to one address the stated come first, then the others by name: the order of the
 * file must not matter. */
static int compare_claims(const void *a, const void *b)
{
    const struct address_claim *left = a, *right = b;
    if (left->address != right->address)
        return COMPARE(left->address, right->address);
    if (left->stated != right->stated)
        return COMPARE(right->stated, left->stated);
    int order = left->stated ? COMPARE(tag_of(left), tag_of(right))
                             : strcmp(left->stream->name, right->stream->name);
    return order ? order : COMPARE(left->index, right->index);
}

static bool values_differ(unsigned a, unsigned b)
{
    return a && b && a != b;
}

static bool addresses_differ(const uint8_t *a, size_t a_bytes, const uint8_t *b, size_t b_bytes)
{
    return a_bytes && b_bytes && (a_bytes != b_bytes || memcmp(a, b, a_bytes) != 0);
}

static bool looks_into_ip(const struct stream_match *match)
{
    return match && (match->src_ip_bytes || match->dst_ip_bytes || match->has_protocol ||
                     match->src_port || match->dst_port);
}

/* 0 if the match takes several. */
static unsigned ethertype_of(const struct stream_match *match)
{
    unsigned ip_bytes = match->src_ip_bytes | match->dst_ip_bytes;
    return !ip_bytes ? match->ethertype : ip_bytes == 4 ? ETHERTYPE_IP : ETHERTYPE_IPV6;
}

static bool excludes_ip(const struct stream_match *match)
{
    return match->ethertype && match->ethertype != ETHERTYPE_IP &&
           match->ethertype != ETHERTYPE_IPV6;
}

/* Whether no frame can match both. */
static bool matches_exclude(const struct stream_match *a, const struct stream_match *b)
{
    if (!a || !b)
        return false;
    return (a->has_src_mac && b->has_src_mac &&
            memcmp(a->src_mac, b->src_mac, sizeof a->src_mac) != 0) ||
           values_differ(ethertype_of(a), ethertype_of(b)) ||
           (excludes_ip(a) && looks_into_ip(b)) || (excludes_ip(b) && looks_into_ip(a)) ||
           addresses_differ(a->src_ip, a->src_ip_bytes, b->src_ip, b->src_ip_bytes) ||
           addresses_differ(a->dst_ip, a->dst_ip_bytes, b->dst_ip, b->dst_ip_bytes) ||
           (a->has_protocol && b->has_protocol && a->protocol != b->protocol) ||
           values_differ(a->src_port, b->src_port) || values_differ(a->dst_port, b->dst_port);
}

static void refuse_twins(struct reading *reading, const struct address_claim *claims)
{
    for (uint32_t i = 1; i < reading->network->stream_count; i++) {
        const struct address_claim *second = &claims[i];
        for (uint32_t j = i; second->stated && j-- > 0;) {
            const struct address_claim *first = &claims[j];
            if (first->address != second->address || tag_of(first) != tag_of(second))
                break;
            if (matches_exclude(first->stream->match, second->stream->match))
                continue;
            problem(reading->problems, reading->origins.items[second->index].place,
                    "'%s' has the same dst_mac, vlan and pcp as '%s' in line %u, so bridges could "
                    "not tell them apart; give both a field that differs, such as 'dst_port'",
                    second->stream->name, first->stream->name,
                    reading->origins.items[first->index].place.line);
            break;
        }
    }
}

static bool forwarded_alike(const struct address_claim *a, const struct address_claim *b)
{
    return a->address == b->address && a->stream->vlan == b->stream->vlan;
}

/* A switch chip forwards by address and VLAN alone, and queues by the tag's PCP. */
static void assign_aliases(struct network *network, const struct address_claim *claims)
{
    for (uint32_t i = 0; i < network->stream_count; i++) {
        struct stream *stream = &network->streams[claims[i].index];
        stream->needs_alias =
            !stream->vlan || looks_into_ip(stream->match) ||
            (i && forwarded_alike(&claims[i - 1], &claims[i])) ||
            (i + 1 < network->stream_count && forwarded_alike(&claims[i], &claims[i + 1]));
        assign(stream->alias_mac, name_hash(stream->name));
    }
}

/* Draws again for each assigned address that is taken. True if any was. */
static bool move_losers(struct network *network, const struct address_claim *claims, uint32_t round)
{
    bool moved = false;
    for (uint32_t i = 1; i < network->stream_count; i++) {
        if (claims[i].stated || claims[i].address != claims[i - 1].address)
            continue;
        char *salted = mem_format("%s#%u", claims[i].stream->name, round);
        assign(network->streams[claims[i].index].dst_mac, name_hash(salted));
        free(salted);
        moved = true;
    }
    return moved;
}

void settle_identities(struct reading *reading)
{
    struct network *network = reading->network;
    struct address_claim *claims = NEW(struct address_claim, network->stream_count);
    for (uint32_t i = 0; i < network->stream_count; i++)
        if (!reading->origins.items[i].has_address)
            assign(network->streams[i].dst_mac, name_hash(network->streams[i].name));
    /* After a problem two streams may have one name, and so one address for ever. */
    bool names_differ = !reading->problems->list.count;
    uint32_t round = 0;
    do {
        for (uint32_t i = 0; i < network->stream_count; i++)
            claims[i] =
                (struct address_claim){address_of(&network->streams[i]), &network->streams[i], i,
                                       reading->origins.items[i].has_address};
        sort(claims, network->stream_count, sizeof *claims, compare_claims);
    } while (names_differ && move_losers(network, claims, ++round));
    refuse_twins(reading, claims);
    assign_aliases(network, claims);
    free(claims);
}
