#include "proto/bundle/checksum.h"

#include <endian.h>
#include <string.h>

enum {
    CHECKSUM_BYTES = 4
};

uint32_t checksum_of(const uint8_t *data, size_t size)
{
    /* The table is linear, so the entries of single bits give all others. */
    uint32_t table[256] = {0}, of_bit = 1;
    for (size_t bit = 128; bit; bit /= 2) {
        of_bit = of_bit >> 1 ^ (of_bit & 1 ? 0xedb88320 : 0);
        for (size_t higher = 0; higher < 256; higher += 2 * bit)
            table[higher + bit] = table[higher] ^ of_bit;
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
