#pragma once

#include "proto/base/file.h"

/* CRC-32 as in Ethernet. It is our own so that an agent built without libsodium has one. */
uint32_t checksum_of(const uint8_t *data, size_t size);

/* For files whose last four bytes are the checksum of all before them, least significant first. */
bool checksum_matches(const uint8_t *data, size_t size);
void checksum_fill_in(struct bytes file);
