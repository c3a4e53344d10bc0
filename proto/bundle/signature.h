/* Ed25519 keys and signatures. A build without signing refuses every key. */
#pragma once

#include "proto/bundle/bundle.h"

enum {
    PUBLIC_KEY_BYTES = 32,
    SIGNATURE_BYTES = 64,
};

struct public_key {
    uint8_t bytes[PUBLIC_KEY_BYTES];
};

/* Writes a secret key to `path`, for its owner alone, and the public key to PATH.pub. */
MUST_USE bool signing_key_generate(const char *path, struct public_key *public_key,
                                   struct error *error);
MUST_USE struct signing_key *signing_key_read(const char *path, struct error *error);
void signing_key_free(struct signing_key *key);

void signature_make(const struct signing_key *key, const struct bytes *message,
                    struct public_key *signer, uint8_t signature[SIGNATURE_BYTES]);

MUST_USE bool public_key_read(const char *path, struct public_key *key, struct error *error);
/* The content of its file. The caller frees it. */
char *public_key_line(const struct public_key *key);

/* Refuses, as bad input, a bundle that is unsigned, altered or signed by none of the keys. */
MUST_USE bool signature_check(const struct bundle *bundle, const struct public_key *trusted,
                              size_t trusted_count, struct error *error);
