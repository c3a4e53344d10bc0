/* The fields by which a stream's frames are recognised (IEEE 802.1CB stream identification). */
#include <arpa/inet.h>
#include <net/ethernet.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "compiler/input/reading.h"

enum {
    LEAST_ETHERTYPE = 0x600 /* smaller values are lengths */
};

/* Returns the address's bytes, or 0. */
static uint8_t read_ip(const struct record *record, const char *key, uint8_t address[16])
{
    const char *text = record_text(record, key);
    if (!text)
        return 0;
    if (inet_pton(AF_INET, text, address) == 1)
        return 4;
    if (inet_pton(AF_INET6, text, address) == 1)
        return 16;
    record_problem(record, key, "'%.80s' is not one IPv4 or IPv6 address", text);
    return 0;
}

static uint16_t read_ethertype(const struct record *record)
{
    const char *text = record_text(record, "ethertype");
    if (!text)
        return 0;
    char *end;
    unsigned long type = strtoul(text, &end, strncasecmp(text, "0x", 2) == 0 ? 16 : 10);
    if (!*end && type >= LEAST_ETHERTYPE && type <= UINT16_MAX && type != ETHERTYPE_VLAN)
        return (uint16_t)type;
    record_problem(record, "ethertype",
                   "'%.80s' is not an EtherType like 0x88b5, which follows any VLAN tag", text);
    return 0;
}

static void read_protocol(const struct record *record, struct stream_match *match)
{
    const char *text = record_text(record, "protocol");
    uint32_t number = 0;
    if (!text)
        return;
    if (word_is_among(WORDS("udp", "tcp"), text))
        number = strcasecmp(text, "udp") == 0 ? IPPROTO_UDP : IPPROTO_TCP;
    else if (text_is_number(text))
        record_count(record, "protocol", 0, UINT8_MAX, &number);
    else
        record_problem(record, "protocol", "'%.80s' is unknown; use udp, tcp or a number", text);
    match->has_protocol = true;
    match->protocol = (uint8_t)number;
}

static uint16_t read_port(const struct record *record, const char *key)
{
    uint32_t port = 0;
    record_count(record, key, 1, UINT16_MAX, &port);
    return (uint16_t)port;
}

/* Refuses fields that no frame can match together. */
static void check_match(const struct record *record, const struct stream_match *match)
{
    uint8_t ip_bytes = match->src_ip_bytes ? match->src_ip_bytes : match->dst_ip_bytes;
    bool has_ports = match->src_port || match->dst_port;
    bool may_be_v4 = match->ethertype == ETHERTYPE_IP && ip_bytes != 16;
    bool may_be_v6 = match->ethertype == ETHERTYPE_IPV6 && ip_bytes != 4;
    if (match->dst_ip_bytes && match->dst_ip_bytes != ip_bytes)
        record_problem(record, "dst_ip", "one address is IPv4 and the other IPv6");
    if (match->ethertype && (ip_bytes || has_ports || match->has_protocol) && !may_be_v4 &&
        !may_be_v6)
        record_problem(record, "ethertype",
                       "frames of this type do not have the stream's IP fields");
    if (has_ports && match->has_protocol && match->protocol != IPPROTO_UDP &&
        match->protocol != IPPROTO_TCP)
        record_problem(record, "protocol", "only udp and tcp are matched by their ports");
}

static const struct stream_match *read_match(const struct record *record, struct arena *arena)
{
    const char *const *key =
        WORDS("src_mac", "ethertype", "src_ip", "dst_ip", "protocol", "src_port", "dst_port");
    while (*key && !record_value(record, *key))
        key++;
    if (!*key)
        return NULL;
    struct stream_match *match = ARENA_NEW(arena, struct stream_match, 1);
    match->has_src_mac = record_mac(record, "src_mac", match->src_mac);
    match->ethertype = read_ethertype(record);
    match->src_ip_bytes = read_ip(record, "src_ip", match->src_ip);
    match->dst_ip_bytes = read_ip(record, "dst_ip", match->dst_ip);
    read_protocol(record, match);
    match->src_port = read_port(record, "src_port");
    match->dst_port = read_port(record, "dst_port");
    check_match(record, match);
    return match;
}

bool read_stream_identity(struct reading *reading, const struct record *record,
                          struct stream *stream)
{
    uint32_t vlan = DEFAULT_VLAN, pcp = DEFAULT_PCP;
    record_count(record, "vlan", 0, HIGHEST_VLAN, &vlan);
    stream->pcp_stated = record_count(record, "pcp", 0, PCP_COUNT - 1, &pcp);
    stream->vlan = (uint16_t)vlan;
    stream->pcp = (uint8_t)pcp;
    stream->match = read_match(record, &reading->network->arena);
    bool has_address = record_mac(record, "dst_mac", stream->dst_mac);

    if (has_address && !(stream->dst_mac[0] & 1) && !vlan && !pcp && !stream->match)
        problem_warning(record->problems, record_place(record, "dst_mac"),
                        "'%s' takes all untagged frames to this address, so ping, ARP and TCP to "
                        "its listener would stop; "
                        "state its 'ethertype', or its 'protocol' and 'dst_port'",
                        stream->name);
    if (stream->match && !vlan && !record_value(record, "pcp"))
        problem_warning(
            record->problems, record_place(record, "vlan"),
            "'%s' matches frames that are tagged with PCP %d; for untagged frames state 'pcp: 0'",
            stream->name, DEFAULT_PCP);
    return has_address;
}
