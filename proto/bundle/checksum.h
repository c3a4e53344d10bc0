#pragma once

#include <stddef.h>
#include <stdint.h>

/* CRC-32 as in Ethernet. It is our own so that an agent built without libsodium has one. */
uint32_t checksum_of(const uint8_t *data, size_t size);
