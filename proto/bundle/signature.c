#include "proto/bundle/signature.h"

#include <stdlib.h>

#if GATEWRIGHT_SIGNING

#include <sodium.h>
#include <string.h>
#include <unistd.h>

#include "proto/base/memory.h"
#include "proto/base/text.h"

/* A key file is one line: one of these labels, a space, and 32 bytes in hexadecimal. */
static const char secret_label[] = "gatewright-ed25519-secret-1";
static const char public_label[] = "gatewright-ed25519-public-1";

enum {
    KEY_BYTES = 32,
    LARGEST_KEY_FILE = 4096,
};

struct signing_key {
    struct public_key public_key;
    uint8_t secret[crypto_sign_SECRETKEYBYTES];
};

static bool start_library(struct error *error)
{
    return sodium_init() >= 0 || fail(error, STATUS_FAILED, "libsodium cannot start");
}

static char *key_line(const char *label, const uint8_t *key)
{
    char digits[2 * KEY_BYTES + 1];
    text_hex(digits, key, KEY_BYTES);
    char *line = mem_format("%s %s\n", label, digits);
    sodium_memzero(digits, sizeof digits);
    return line;
}

char *public_key_line(const struct public_key *key)
{
    return key_line(public_label, key->bytes);
}

static bool write_key(const char *path, const char *label, const uint8_t *key, mode_t mode,
                      struct error *error)
{
    char *line = key_line(label, key);
    bool done = file_replace(path, line, strlen(line), mode, error);
    sodium_memzero(line, strlen(line));
    free(line);
    return done;
}

static bool read_key(const char *path, const char *label, uint8_t *key, struct error *error)
{
    struct bytes file;
    if (!start_library(error) || !file_read(path, LARGEST_KEY_FILE, &file, error))
        return false;
    const char *text = (const char *)file.data;
    size_t skip = strlen(label), size = 0;
    bool whole =
        strncmp(text, label, skip) == 0 &&
        sodium_hex2bin(key, KEY_BYTES, text + skip, file.size - skip, " \r\n", &size, NULL) == 0 &&
        size == KEY_BYTES;
    sodium_memzero(file.data, file.size);
    free(file.data);
    return whole || fail(error, STATUS_BAD_INPUT,
                         "%s:1: not a %s key, which is '%s' and 64 hexadecimal digits", path,
                         label == secret_label ? "secret" : "public", label);
}

bool signing_key_generate(const char *path, struct public_key *public_key, struct error *error)
{
    if (!start_library(error))
        return false;
    char *public_path = mem_format("%s.pub", path);
    const char *taken = access(path, F_OK) == 0          ? path
                        : access(public_path, F_OK) == 0 ? public_path
                                                         : NULL;
    uint8_t seed[KEY_BYTES], secret[crypto_sign_SECRETKEYBYTES];
    randombytes_buf(seed, sizeof seed);
    crypto_sign_seed_keypair(public_key->bytes, secret, seed);
    bool done = taken ? fail(error, STATUS_BAD_INPUT, "%s exists; a key is never replaced", taken)
                      : write_key(path, secret_label, seed, 0600, error) &&
                            write_key(public_path, public_label, public_key->bytes, 0644, error);
    sodium_memzero(seed, sizeof seed);
    sodium_memzero(secret, sizeof secret);
    free(public_path);
    return done;
}

struct signing_key *signing_key_read(const char *path, struct error *error)
{
    uint8_t seed[KEY_BYTES];
    if (!read_key(path, secret_label, seed, error))
        return NULL;
    struct signing_key *key = NEW(struct signing_key, 1);
    crypto_sign_seed_keypair(key->public_key.bytes, key->secret, seed);
    sodium_memzero(seed, sizeof seed);
    return key;
}

void signing_key_free(struct signing_key *key)
{
    if (key)
        sodium_memzero(key, sizeof *key);
    free(key);
}

void signature_make(const struct signing_key *key, const struct bytes *message,
                    struct public_key *signer, uint8_t signature[SIGNATURE_BYTES])
{
    *signer = key->public_key;
    crypto_sign_detached(signature, NULL, message->data, message->size, key->secret);
}

bool public_key_read(const char *path, struct public_key *key, struct error *error)
{
    return read_key(path, public_label, key->bytes, error);
}

bool signature_check(const struct bundle *bundle, const struct public_key *trusted,
                     size_t trusted_count, struct error *error)
{
    const Gatewright__Envelope *envelope = bundle->envelope;
    if (!envelope->signature.len)
        return fail(error, STATUS_BAD_INPUT, "the bundle is not signed");
    for (size_t i = 0; i < trusted_count; i++) {
        if (memcmp(trusted[i].bytes, envelope->signer.data, PUBLIC_KEY_BYTES) != 0)
            continue;
        return crypto_sign_verify_detached(envelope->signature.data, envelope->bundle.data,
                                           envelope->bundle.len, trusted[i].bytes) == 0 ||
               fail(error, STATUS_BAD_INPUT, "the bundle was altered after it was signed");
    }
    return fail(error, STATUS_BAD_INPUT, "the bundle is signed by a key that is not trusted");
}

#else

/* An agent that is given a key must refuse, not run unchecked. No key exists to sign or check. */
#pragma GCC diagnostic ignored "-Wunused-parameter"

static bool refuse(struct error *error)
{
    return fail(error, STATUS_BAD_INPUT, "this program was built without signing");
}

bool public_key_read(const char *path, struct public_key *key, struct error *error)
{
    return refuse(error);
}

bool signature_check(const struct bundle *bundle, const struct public_key *trusted,
                     size_t trusted_count, struct error *error)
{
    return refuse(error);
}

void signature_make(const struct signing_key *key, const struct bytes *message,
                    struct public_key *signer, uint8_t signature[SIGNATURE_BYTES])
{
    abort();
}

#endif
