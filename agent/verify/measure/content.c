#include "agent/verify/measure/content.h"

#include <linux/if_ether.h>
#include <netinet/in.h>
#include <string.h>

#include "agent/verify/measure/tunnels.h"

enum {
    PTP_HEADER_BYTES = 34,
    PRP_TRAILER_BYTES = 6,
    TCP_HEADER_BYTES = 20,
    SHORT_HEADER_BYTES = 8, /* of UDP and ICMP */
};

#define DIGEST_START UINT64_C(0xcbf29ce484222325)

struct byte_range {
    const uint8_t *bytes;
    uint32_t size;
};

/* FNV-1a. */
static uint64_t digest_bytes(uint64_t digest, const void *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        digest = (digest ^ ((const uint8_t *)bytes)[i]) * UINT64_C(0x100000001b3);
    return digest;
}

static struct byte_range without_padding(struct byte_range range)
{
    while (range.size && !range.bytes[range.size - 1])
        range.size--;
    return range;
}

static struct byte_range without_trailer(struct byte_range range)
{
    if (range.size >= PRP_TRAILER_BYTES && big_endian(range.bytes + range.size - 2) == ETH_P_PRP)
        range.size -= PRP_TRAILER_BYTES;
    return range;
}

static uint64_t digest_range(uint64_t digest, struct byte_range range, uint32_t most)
{
    range = without_trailer(range);
    range.size = range.size < most ? range.size : most;
    range = without_padding(range);
    return digest_bytes(digest, range.bytes, range.size);
}

/* Without its addresses, a frame that is not IP has only its length beside its payload. */
static uint64_t digest_raw(uint64_t digest, struct byte_range range, uint32_t uncaptured,
                           uint32_t most)
{
    uint32_t length = without_trailer(range).size + uncaptured;
    length = length > SHORTEST_FRAME ? length : 0;
    return digest_range(digest_bytes(digest, &length, sizeof length), range, most);
}

/* Returns what follows the transport header, and adds the header's lasting fields to a digest. */
static struct byte_range find_payload(const struct frame *frame, const struct packet *packet,
                                      uint64_t *digest)
{
    const struct flow_key *key = &packet->key;
    uint32_t at = key->ip_bytes ? packet->transport : packet->network;
    const uint8_t *header = frame->bytes + at;
    uint32_t size = packet->end - at, skipped = 0;
    uint16_t type = key->ip_bytes ? key->protocol : key->ethertype;
    *digest = digest_bytes(DIGEST_START, &type, sizeof type);
    if (!key->ip_bytes || packet->fragment)
        return (struct byte_range){header, size};
    if (type == IPPROTO_TCP && size >= TCP_HEADER_BYTES) {
        *digest =
            digest_bytes(*digest, header + 4, 8); /* the sequence and acknowledgement numbers */
        skipped = 4U * (header[12] >> 4);
    } else if ((type == IPPROTO_ICMP || type == IPPROTO_ICMPV6) && size >= SHORT_HEADER_BYTES) {
        *digest =
            digest_bytes(digest_bytes(*digest, header, 2), header + 6, 2); /* the type and number */
        skipped = SHORT_HEADER_BYTES;
    } else if (type == IPPROTO_UDP) {
        skipped = SHORT_HEADER_BYTES;
    }
    skipped = skipped < size ? skipped : size;
    return (struct byte_range){header + skipped, size - skipped};
}

/* Transparent clocks write into a PTP message. Its type, domain, sender and number name it. */
static struct byte_range ptp_identity(struct byte_range message, uint64_t *digest)
{
    const uint8_t fields[] = {message.bytes[0] & 0xf, message.bytes[4]};
    *digest = digest_bytes(*digest, fields, sizeof fields);
    return (struct byte_range){message.bytes + 20, 12};
}

static void digest_packet(const struct frame *frame, const struct packet *packet,
                          struct common_part common, struct frame_content *content)
{
    const struct flow_key *key = &packet->key;
    const uint8_t *network = frame->bytes + packet->network;
    uint64_t start;
    struct byte_range payload = find_payload(frame, packet, &start);
    uint32_t headers = (uint32_t)(payload.bytes - network);
    uint32_t most = common.payload > headers ? common.payload - headers : 0;
    bool ptp = flow_is_ptp(key) && payload.size >= PTP_HEADER_BYTES;
    if (ptp)
        payload = ptp_identity(payload, &start);

    uint32_t kept = payload.size < PREFIX_BYTES ? payload.size : PREFIX_BYTES;
    memcpy(content->prefix, payload.bytes, kept);
    bool cut = !ptp && packet->end == frame->captured && frame->captured < frame->length;
    content->prefix_bytes = (uint8_t)(cut ? kept : PREFIX_BYTES);

    content->prefix_start =
        key->ip_bytes ? start
                      : digest_bytes(start, key->dst_mac, common.destination ? MAC_BYTES : 0);

    uint64_t *digests = content->digests;
    if (!key->ip_bytes && !ptp) {
        uint32_t uncaptured = cut ? frame->length - frame->captured : 0;
        digests[SAME_PACKET] = digests[SAME_TRANSLATED] = digests[SAME_PAYLOAD] =
            digest_raw(start, payload, uncaptured, most);
        /* Unlike IP, it does not tell where its payload ends. */
        payload.size -= payload.size < FCS_BYTES ? 0 : FCS_BYTES;
        content->without_fcs = digest_raw(start, payload, uncaptured, most);
        return;
    }
    uint64_t digest = digests[SAME_PAYLOAD] = digest_range(start, payload, most);
    if (key->ip_bytes == IPV4_BYTES)
        digest = digest_bytes(digest, network + 4, 2); /* the identification */
    digests[SAME_TRANSLATED] = digest;
    digests[SAME_PACKET] = content->without_fcs =
        digest_bytes(digest, &key->src_port, sizeof *key - offsetof(struct flow_key, src_port));
    if (key->ip_bytes)
        content->hop_limit = network[key->ip_bytes == IPV4_BYTES ? 8 : 7];
}

void content_read(const struct frame *frame, struct common_part common,
                  struct frame_content *content, struct flow_key *key)
{
    struct packet packet;
    packet_decode(frame, &packet);
    *content = (struct frame_content){0};
    uint64_t digest = digest_bytes(DIGEST_START, &packet.key.ethertype, sizeof(uint16_t));
    if (common.destination && frame->destination)
        digest = digest_bytes(digest, frame->destination, MAC_BYTES);
    struct byte_range all = {frame->bytes + packet.network, packet.end - packet.network};
    content->digests[SAME_FRAME] = digest_range(digest, all, common.payload);
    packet_unwrap(frame, &packet);
    digest_packet(frame, &packet, common, content);
    *key = packet.key;
}

uint64_t content_prefix_digest(const struct frame_content *content, size_t bytes)
{
    return digest_bytes(content->prefix_start, content->prefix, bytes);
}
