#include "agent/datapath/filters/identities.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>

#include "proto/base/quantity.h"

static void put_ip(uint8_t *field, ProtobufCBinaryData address)
{
    if (address.len == 4)
        field[10] = field[11] = 0xff;
    if (address.len)
        memcpy(field + 16 - address.len, address.data, address.len);
}

static union filter_key key_of(const struct stream_rule *rule, enum generation generation)
{
    const struct frame_address *address = &rule->identification.address;
    const Gatewright__Match *match = address->match;
    union filter_key key = {.words = {0}};
    memcpy(key.dst_mac, address->dst_mac, MAC_BYTES);
    key.tag = address_tag(*address);
    key.r_tag = rule->identification.r_tag;
    key.generation = (uint8_t)generation;
    if (!match)
        return key;
    if (match->src_mac.len)
        memcpy(key.src_mac, match->src_mac.data, MAC_BYTES);
    key.ethertype = htons((uint16_t)match->ethertype);
    key.src_port = htons((uint16_t)match->src_port);
    key.dst_port = htons((uint16_t)match->dst_port);
    key.protocol = match->has_protocol ? (uint16_t)(HAS_PROTOCOL | match->protocol) : 0;
    put_ip(key.src_ip, match->src_ip);
    put_ip(key.dst_ip, match->dst_ip);
    return key;
}

/* Where we use none, a talker's own R-TAG is only payload. */
static bool uses_r_tag(const struct stream_rule *rule)
{
    bool uses = rule->identification.r_tag;
    for (size_t i = 0; i < rule->outputs.count; i++)
        uses |= rule->outputs.items[i].form.r_tag;
    return uses;
}

#define MATCH_IF(mask, field, condition) \
    memset(&(mask).field, (condition) ? 0xff : 0, sizeof(mask).field)

static union filter_key mask_of(const struct stream_rule *rule)
{
    const Gatewright__Match *match = rule->identification.address.match;
    union filter_key mask = {.words = {UINT64_MAX}};
    MATCH_IF(mask, generation, true);
    MATCH_IF(mask, r_tag, uses_r_tag(rule));
    MATCH_IF(mask, src_mac, match->src_mac.len);
    MATCH_IF(mask, ethertype, match->ethertype);
    MATCH_IF(mask, src_port, match->src_port);
    MATCH_IF(mask, dst_port, match->dst_port);
    MATCH_IF(mask, protocol, match->has_protocol);
    MATCH_IF(mask, src_ip, match->src_ip.len);
    MATCH_IF(mask, dst_ip, match->dst_ip.len);
    return mask;
}

static int matched_bits(const union filter_key *mask)
{
    int bits = 0;
    for (size_t i = 0; i < KEY_WORDS; i++)
        bits += __builtin_popcountll(mask->words[i]);
    return bits;
}

/* The address's masks are the last in the table. */
static void add_mask(struct filter_contents *contents, struct filter_address *address,
                     union filter_key mask)
{
    size_t place = address->first_mask;
    for (size_t i = address->first_mask; i < contents->masks.count; i++) {
        if (memcmp(contents->masks.items[i].words, mask.words, sizeof mask.words) == 0)
            return;
        place += matched_bits(&contents->masks.items[i]) >= matched_bits(&mask);
    }
    PUSH(contents->masks, mask);
    union filter_key *masks = contents->masks.items;
    memmove(&masks[place + 1], &masks[place], (contents->masks.count - 1 - place) * sizeof mask);
    masks[place] = mask;
    address->mask_count++;
}

static void add_identity(struct filter_contents *contents, struct filter_address *address,
                         const struct stream_rule *rule, const struct keyed_match *match)
{
    if (rule->identification.address.match) {
        add_mask(contents, address, mask_of(rule));
        PUSH(contents->matches, *match);
        return;
    }
    if (!rule->identification.r_tag)
        address->rule = match->rule;
    if (rule->identification.r_tag || !uses_r_tag(rule))
        address->rule_with_r_tag = match->rule;
}

static int compare_addresses(const void *left, const void *right)
{
    const struct keyed_match *a = left, *b = right;
    return COMPARE(a->key.words[0], b->key.words[0]);
}

bool identities_add(struct filter_contents *contents, const struct stream_rules *rules,
                    uint32_t first, enum generation generation, struct error *error)
{
    struct keyed_match *sorted = NEW(struct keyed_match, rules->count);
    for (uint32_t i = 0; i < rules->count; i++)
        sorted[i] = (struct keyed_match){key_of(&rules->items[i], generation), first + i};
    sort(sorted, rules->count, sizeof *sorted, compare_addresses);
    bool fits = true;
    for (size_t i = 0; fits && i < rules->count; i++) {
        if (!i || compare_addresses(&sorted[i - 1], &sorted[i]))
            PUSH(contents->addresses,
                 (struct keyed_address){{sorted[i].key.words[0], generation},
                                        {.first_mask = (uint32_t)contents->masks.count}});
        struct filter_address *address =
            &contents->addresses.items[contents->addresses.count - 1].address;
        add_identity(contents, address, &rules->items[sorted[i].rule - first], &sorted[i]);
        if (address->mask_count > MOST_MASKS)
            fits =
                fail(error, STATUS_FAILED,
                     "the streams to %s are identified by more than %d different sets of fields; "
                     "state the same fields for more of them",
                     format_mac(sorted[i].key.dst_mac).text, MOST_MASKS);
    }
    free(sorted);
    return fits;
}
