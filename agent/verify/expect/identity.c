#include "agent/verify/expect/identity.h"

#include <stdio.h>
#include <string.h>

static unsigned state_bytes(uint8_t *value, ProtobufCBinaryData stated, enum identity_field field)
{
    if (!stated.len)
        return 0;
    memcpy(value, stated.data, stated.len);
    return 1U << field;
}

static unsigned state_number(uint16_t *value, uint32_t stated, enum identity_field field)
{
    *value = (uint16_t)stated;
    return stated ? 1U << field : 0;
}

struct stream_identity identity_on_link(const Gatewright__Stream *stream,
                                        const Gatewright__Link *link)
{
    struct frame_address address = link_address(stream, link);
    struct stream_identity identity = {{.tag = tag_of(address.vlan, address.pcp)}, ADDRESS_FIELDS};
    struct flow_key *key = &identity.key;
    memcpy(key->dst_mac, address.dst_mac, MAC_BYTES);
    const Gatewright__Match *match = address.match;
    if (!match)
        return identity;
    key->ip_bytes = (uint8_t)(match->src_ip.len ? match->src_ip.len : match->dst_ip.len);
    key->protocol = (uint8_t)match->protocol;
    identity.fields |= state_bytes(key->src_mac, match->src_mac, FIELD_SRC_MAC) |
                       state_bytes(key->src_ip, match->src_ip, FIELD_SRC_IP) |
                       state_bytes(key->dst_ip, match->dst_ip, FIELD_DST_IP) |
                       state_number(&key->ethertype, match->ethertype, FIELD_ETHERTYPE) |
                       state_number(&key->src_port, match->src_port, FIELD_SRC_PORT) |
                       state_number(&key->dst_port, match->dst_port, FIELD_DST_PORT) |
                       (match->has_protocol ? 1U << FIELD_PROTOCOL : 0);
    return identity;
}

unsigned identity_differences(const struct stream_identity *identity, const struct flow_key *key)
{
    const struct flow_key *own = &identity->key;
    bool other_family = own->ip_bytes != key->ip_bytes;
    const bool differs[FIELD_COUNT] = {
        [FIELD_DST_MAC] = memcmp(own->dst_mac, key->dst_mac, MAC_BYTES) != 0,
        [FIELD_VLAN] = tag_vlan(own->tag) != tag_vlan(key->tag),
        [FIELD_PCP] = tag_pcp(own->tag) != tag_pcp(key->tag),
        [FIELD_SRC_MAC] = memcmp(own->src_mac, key->src_mac, MAC_BYTES) != 0,
        [FIELD_ETHERTYPE] = own->ethertype != key->ethertype,
        [FIELD_SRC_IP] = other_family || memcmp(own->src_ip, key->src_ip, IPV6_BYTES) != 0,
        [FIELD_DST_IP] = other_family || memcmp(own->dst_ip, key->dst_ip, IPV6_BYTES) != 0,
        [FIELD_PROTOCOL] = !key->ip_bytes || own->protocol != key->protocol,
        [FIELD_SRC_PORT] = own->src_port != key->src_port,
        [FIELD_DST_PORT] = own->dst_port != key->dst_port,
    };
    unsigned fields = 0;
    for (unsigned i = 0; i < FIELD_COUNT; i++)
        fields |= (unsigned)differs[i] << i;
    return fields & identity->fields;
}

const char *field_name(enum identity_field field)
{
    static const char names[FIELD_COUNT][10] = {"dst_mac",   "vlan",    "pcp",    "src_mac",
                                                "ethertype", "src_ip",  "dst_ip", "protocol",
                                                "src_port",  "dst_port"};
    return names[field];
}

struct formatted_ip field_value(enum identity_field field, const struct flow_key *key)
{
    if (field == FIELD_SRC_IP || field == FIELD_DST_IP)
        return format_ip(field == FIELD_SRC_IP ? key->src_ip : key->dst_ip, key->ip_bytes);
    const unsigned numbers[FIELD_COUNT] = {
        [FIELD_VLAN] = tag_vlan(key->tag), [FIELD_PCP] = tag_pcp(key->tag),
        [FIELD_PROTOCOL] = key->protocol,  [FIELD_SRC_PORT] = key->src_port,
        [FIELD_DST_PORT] = key->dst_port,
    };
    struct formatted_ip value;
    if (field == FIELD_DST_MAC || field == FIELD_SRC_MAC)
        snprintf(value.text, sizeof value.text, "%s",
                 format_mac(field == FIELD_DST_MAC ? key->dst_mac : key->src_mac).text);
    else if (field == FIELD_ETHERTYPE)
        snprintf(value.text, sizeof value.text, "0x%04x", key->ethertype);
    else
        snprintf(value.text, sizeof value.text, "%u", numbers[field]);
    return value;
}
