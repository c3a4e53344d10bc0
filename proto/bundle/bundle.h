/* Reads and writes bundle files. gatewright.proto documents their content. */
#pragma once

#include "gatewright.pb-c.h"
#include "proto/base/file.h"
#include "proto/base/memory.h"
#include "proto/base/quantity.h"

enum {
    BUNDLE_FORMAT = 1,
    BUNDLE_LARGEST_FILE = 64 << 20,
    COMPILATION_ID_BYTES = 16,
    MAC_BYTES = 6,
    ETHERNET_HEADER_BYTES = 14,
    VLAN_TAG_BYTES = 4,
    FCS_BYTES = 4,
    PRIORITY_COUNT = 16, /* and the most classes that a port can have */
    BEST_EFFORT_CLASS = 0,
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

/* The bytes of a bundle file; unsigned if `key` is NULL. */
struct bytes bundle_encode(const Gatewright__Bundle *header, const struct signing_key *key);
/* The same for a header without content, and content that is already encoded. */
struct bytes bundle_encode_around(const Gatewright__Bundle *header, const struct bytes *content,
                                  const struct signing_key *key);

/* Any message of the schema, encoded. Equal messages give equal bytes. */
struct bytes message_encode(const ProtobufCMessage *message);
bool message_equal(const ProtobufCMessage *a, const ProtobufCMessage *b);

/* Its compilation's identity in hexadecimal, as schedule.json has it. */
struct formatted bundle_compilation(const struct bundle *bundle);

/* NULL if the bundle has no such interface. */
const Gatewright__Port *bundle_port(const Gatewright__Content *content, const char *interface);

/* How long a frame of `size` bytes, destination address to FCS, takes to pass a port's gate. */
nanos port_sending_time(const Gatewright__Port *port, uint32_t size);

/* The time after which a stream's windows repeat. */
static inline nanos stream_repeat(const Gatewright__Stream *stream)
{
    return stream->period_ns * stream->instance_count;
}

uint32_t stream_largest_frame(const Gatewright__Stream *stream);
