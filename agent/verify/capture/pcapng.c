#include "agent/verify/capture/pcapng.h"

#include <byteswap.h>
#include <stdlib.h>
#include <string.h>

#define BYTE_ORDER_MAGIC 0x1a2b3c4d
#define MOST_DROPPED (INT64_C(1) << 40)

enum {
    INTERFACE_BLOCK = 1,
    OLD_PACKET_BLOCK = 2,
    SIMPLE_PACKET_BLOCK = 3,
    STATISTICS_BLOCK = 5,
    PACKET_BLOCK = 6,
    JOURNAL_BLOCK = 9,
    CUSTOM_BLOCK = 0xbad,
    PRIVATE_CUSTOM_BLOCK = 0x40000bad,
};

enum {
    PACKET_FLAGS_OPTION = 2,
    PACKET_DROPS_OPTION = 4,
    INTERFACE_DROPS_OPTION = 5,
    SYSTEM_DROPS_OPTION = 7,
    RESOLUTION_OPTION = 9,
};

enum {
    SHORTEST_BLOCK = 12,      /* its type, and its length twice */
    LONGEST_BLOCK = 16 << 20, /* as in libpcap */
    MOST_INTERFACES = 4096,
};

/* A block without its type and lengths. */
struct body {
    uint8_t *bytes;
    size_t size;
};

static uint16_t half_at(const struct pcapng *file, const uint8_t *bytes)
{
    uint16_t value;
    memcpy(&value, bytes, sizeof value);
    return file->swapped ? bswap_16(value) : value;
}

static uint32_t word_at(const struct pcapng *file, const uint8_t *bytes)
{
    uint32_t value;
    memcpy(&value, bytes, sizeof value);
    return file->swapped ? bswap_32(value) : value;
}

static uint64_t padded(uint64_t size)
{
    return (size + 3) & ~UINT64_C(3);
}

/* The value of an option of this code and size, or NULL. The options begin at `at`. */
static const uint8_t *find_option(const struct pcapng *file, struct body body, uint64_t at,
                                  uint16_t code, uint16_t size)
{
    while (at + 4 + size <= body.size) {
        const uint8_t *option = body.bytes + at;
        if (half_at(file, option) == code && half_at(file, option + 2) == size)
            return option + 4;
        at += 4 + padded(half_at(file, option + 2));
    }
    return NULL;
}

static int64_t add_drops(int64_t dropped, const struct pcapng *file, const uint8_t *option)
{
    uint64_t count = 0;
    if (option)
        memcpy(&count, option, sizeof count);
    count = file->swapped ? bswap_64(count) : count;
    /* All ones is how some writers say that they do not know. */
    return nanos_min(dropped + (count < MOST_DROPPED ? (int64_t)count : 0), MOST_DROPPED);
}

static nanos resolution_of(const uint8_t *option)
{
    if (!option)
        return MICROSECOND;
    nanos resolution = SECOND, base = *option & 0x80 ? 2 : 10;
    for (int power = *option & 0x7f; power > 0; power--)
        resolution = (resolution + base - 1) / base;
    return resolution;
}

static void inspect_interface(struct pcapng *file, struct body body)
{
    if (file->interfaces.count < MOST_INTERFACES)
        PUSH(file->interfaces, (struct pcapng_interface){.link_type = half_at(file, body.bytes)});
    if (!file->resolution)
        memcpy(file->first_link_type, body.bytes, sizeof file->first_link_type);
    memcpy(body.bytes, file->first_link_type, sizeof file->first_link_type);
    uint32_t snap_length = word_at(file, body.bytes + 4);
    if (snap_length && (!file->snap_length || snap_length < file->snap_length))
        file->snap_length = snap_length;
    memset(body.bytes + 4, 0, sizeof snap_length);
    nanos resolution = resolution_of(find_option(file, body, 8, RESOLUTION_OPTION, 1));
    file->resolution = nanos_max(file->resolution, resolution);
}

static void inspect_statistics(struct pcapng *file, struct body body)
{
    uint32_t index = word_at(file, body.bytes);
    int64_t dropped = add_drops(0, file, find_option(file, body, 12, INTERFACE_DROPS_OPTION, 8));
    dropped = add_drops(dropped, file, find_option(file, body, 12, SYSTEM_DROPS_OPTION, 8));
    if (index < file->interfaces.count)
        file->interfaces.items[index].dropped = dropped;
}

static void inspect_frame(struct pcapng *file, uint32_t type, struct body body)
{
    struct frame_origin origin = {.records_before = file->other_records};
    if (type != SIMPLE_PACKET_BLOCK && body.size >= 20) {
        origin.interface =
            type == PACKET_BLOCK ? word_at(file, body.bytes) : half_at(file, body.bytes);
        uint64_t options = 20 + padded(word_at(file, body.bytes + 12));
        if (options < body.size) {
            const uint8_t *flags = find_option(file, body, options, PACKET_FLAGS_OPTION, 4);
            uint32_t way = flags ? word_at(file, flags) & 3 : 0;
            origin.direction =
                way <= DIRECTION_OUT ? (enum capture_direction)way : DIRECTION_UNKNOWN;
            file->dropped = add_drops(file->dropped, file,
                                      find_option(file, body, options, PACKET_DROPS_OPTION, 8));
        }
    }
    /* A simple block has no stamp. Without a link type its frame is skipped. */
    if (type != SIMPLE_PACKET_BLOCK && origin.interface < file->interfaces.count)
        origin.link_type = file->interfaces.items[origin.interface].link_type;
    PUSH(file->origins, origin);
}

static void inspect_block(struct pcapng *file, uint32_t type, struct body body)
{
    if (type == PACKET_BLOCK || type == OLD_PACKET_BLOCK || type == SIMPLE_PACKET_BLOCK) {
        inspect_frame(file, type, body);
    } else if (type == PCAPNG_SECTION_BLOCK) {
        file->dropped = pcapng_dropped(file);
        file->interfaces.count = 0;
    } else if (type == INTERFACE_BLOCK && body.size >= 8) {
        inspect_interface(file, body);
    } else if (type == STATISTICS_BLOCK && body.size >= 12) {
        inspect_statistics(file, body);
    } else if (type == JOURNAL_BLOCK || type == CUSTOM_BLOCK || type == PRIVATE_CUSTOM_BLOCK) {
        file->other_records++;
    }
}

size_t pcapng_inspect(struct pcapng *file, uint8_t *bytes, size_t size)
{
    size_t taken = 0;
    while (!file->damaged && size - taken >= SHORTEST_BLOCK) {
        uint8_t *block = bytes + taken;
        uint32_t type = word_at(file, block);
        if (type == PCAPNG_SECTION_BLOCK && word_at(file, block + 8) != BYTE_ORDER_MAGIC)
            file->swapped = !file->swapped;
        uint32_t length = word_at(file, block + 4);
        file->damaged = length < SHORTEST_BLOCK || length > LONGEST_BLOCK;
        if (file->damaged || length > size - taken)
            break;
        inspect_block(file, type, (struct body){block + 8, length - SHORTEST_BLOCK});
        taken += length;
    }
    return file->damaged ? size : taken;
}

int64_t pcapng_dropped(const struct pcapng *file)
{
    int64_t dropped = file->dropped;
    for (size_t i = 0; i < file->interfaces.count; i++)
        dropped += file->interfaces.items[i].dropped;
    return nanos_min(dropped, MOST_DROPPED);
}

void pcapng_free(struct pcapng *file)
{
    free(file->interfaces.items);
    free(file->origins.items);
}
