/* Reads and writes bundle files. gatewright.proto documents their content. */
#pragma once

#include "gatewright.pb-c.h"
#include "proto/base/file.h"
#include "proto/base/memory.h"
#include "proto/base/quantity.h"
#include "proto/bundle/message.h"
#include "proto/bundle/stream.h"

enum {
    BUNDLE_FORMAT = 2, /* the newest */
    BUNDLE_LARGEST_FILE = 64 << 20,
    COMPILATION_ID_BYTES = 16,
    ETHERNET_HEADER_BYTES = 14,
    FCS_BYTES = 4,
    PRIORITY_COUNT = 16, /* and the most classes that a port can have */
    BEST_EFFORT_CLASS = 0,
    WHOLE_PPM = 1000000,
};

/* A bundle that is whole and valid: indexes are in range, lists add up, times cannot overflow. */
struct bundle {
    struct bytes file;
    Gatewright__Envelope *envelope;
    Gatewright__Bundle *header; /* decoded from envelope->bundle, the bytes that are signed */
    const Gatewright__Content *content;
    struct arena arena; /* holds the messages */
};

MUST_USE struct bundle *bundle_read(const char *path, struct error *error);
/* Copies the bytes. */
MUST_USE struct bundle *bundle_decode(const uint8_t *data, size_t size, struct error *error);
void bundle_free(struct bundle *bundle);

struct signing_key;

/* The lowest format that has all the fields in use. */
uint32_t content_format(const Gatewright__Content *content);

/* The bytes of a bundle file, in the lowest format; unsigned if `key` is NULL. */
struct bytes bundle_encode(const Gatewright__Bundle *header, const struct signing_key *key);
/* The same for a header without content, and content that is already encoded. */
struct bytes bundle_encode_around(const Gatewright__Bundle *header, const struct bytes *content,
                                  uint32_t format, const struct signing_key *key);

/* Its compilation's identity in hexadecimal, as schedule.json has it. */
struct formatted bundle_compilation(const struct bundle *bundle);

/* The share of a stream's instances that is promised on time, in millionths; 0 if unknown. */
static inline uint32_t bundle_success_ppm(const struct bundle *bundle, size_t stream)
{
    return bundle->header->n_success_ppm ? bundle->header->success_ppm[stream] : WHOLE_PPM;
}

/* NULL if the bundle has no such interface. */
const Gatewright__Port *bundle_port(const Gatewright__Content *content, const char *interface);

/* How long a frame of `size` bytes, destination address to FCS, takes to pass a port's gate. */
nanos port_sending_time(const Gatewright__Port *port, uint32_t size);
