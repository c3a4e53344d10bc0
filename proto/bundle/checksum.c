#include "proto/bundle/checksum.h"

#include <endian.h>
#include <string.h>

enum {
    CHECKSUM_BYTES = 4
};

uint32_t checksum_of(const uint8_t *data, size_t size)
{
    uint32_t table[256];
    for (uint32_t byte = 0; byte < 256; byte++) {
        table[byte] = byte;
        for (int bit = 0; bit < 8; bit++)
            table[byte] = table[byte] >> 1 ^ (table[byte] & 1 ? 0xedb88320 : 0);
    }
    uint32_t sum = UINT32_MAX;
    for (size_t i = 0; i < size; i++)
        sum = sum >> 8 ^ table[(sum ^ data[i]) & 0xff];
    return ~sum;
}

bool checksum_matches(const uint8_t *data, size_t size)
{
    if (size <= CHECKSUM_BYTES)
        return false;
    uint32_t stated;
    memcpy(&stated, data + size - CHECKSUM_BYTES, CHECKSUM_BYTES);
    return le32toh(stated) == checksum_of(data, size - CHECKSUM_BYTES);
}

void checksum_fill_in(struct bytes file)
{
    if (file.size <= CHECKSUM_BYTES)
        return;
    uint32_t checksum = htole32(checksum_of(file.data, file.size - CHECKSUM_BYTES));
    memcpy(file.data + file.size - CHECKSUM_BYTES, &checksum, CHECKSUM_BYTES);
}
