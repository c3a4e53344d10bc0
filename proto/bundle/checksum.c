#include "proto/bundle/checksum.h"

#include <endian.h>
#include <string.h>

enum {
    CHECKSUM_BYTES = 4
};

static uint32_t shift_bit(uint32_t sum)
{
    return sum >> 1 ^ (sum & 1 ? 0xedb88320 : 0);
}

uint32_t checksum_of(const uint8_t *data, size_t size)
{
    /* Table n is for a byte that n others follow. Each is linear, so single bits give the rest. */
    uint32_t tables[4][256], of_bit = 1;
    for (size_t n = 0; n < 4; n++) {
        tables[n][0] = 0;
        for (size_t bit = 128; bit; bit /= 2) {
            of_bit = shift_bit(of_bit);
            for (size_t higher = 0; higher < 256; higher += 2 * bit)
                tables[n][higher + bit] = tables[n][higher] ^ of_bit;
        }
    }
    uint32_t sum = UINT32_MAX;
    for (; size >= 4; data += 4, size -= 4)
        sum = tables[3][(sum ^ data[0]) & 0xff] ^ tables[2][(sum >> 8 ^ data[1]) & 0xff] ^
              tables[1][(sum >> 16 ^ data[2]) & 0xff] ^ tables[0][sum >> 24 ^ data[3]];
    for (; size; data++, size--)
        sum = sum >> 8 ^ tables[0][(sum ^ *data) & 0xff];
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
