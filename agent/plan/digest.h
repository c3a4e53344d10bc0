/* 64-bit FNV-1a, to tell whether the kernel was set up from the same plan. It guards nothing. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#define EMPTY_DIGEST UINT64_C(0xcbf29ce484222325)

static inline uint64_t digest_byte(uint64_t digest, uint8_t byte)
{
    return (digest ^ byte) * UINT64_C(0x100000001b3);
}

static inline uint64_t digest_bytes(uint64_t digest, const void *data, size_t size)
{
    for (size_t i = 0; i < size; i++)
        digest = digest_byte(digest, ((const uint8_t *)data)[i]);
    return digest;
}

static inline uint64_t digest_number(uint64_t digest, uint64_t number)
{
    for (int shift = 0; shift < 64; shift += 8)
        digest = digest_byte(digest, (uint8_t)(number >> shift));
    return digest;
}
