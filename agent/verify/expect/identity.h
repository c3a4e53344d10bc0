/* Holds a frame's fields against those that identify a stream on a link. */
#pragma once

#include "agent/verify/capture/packet.h"

enum identity_field {
    FIELD_DST_MAC,
    FIELD_VLAN,
    FIELD_PCP,
    FIELD_SRC_MAC,
    FIELD_ETHERTYPE,
    FIELD_SRC_IP,
    FIELD_DST_IP,
    FIELD_PROTOCOL,
    FIELD_SRC_PORT,
    FIELD_DST_PORT,
    FIELD_COUNT,
};

/* Sets of fields have a bit for each. */
enum {
    TAG_FIELDS = 1 << FIELD_VLAN | 1 << FIELD_PCP,
    ADDRESS_FIELDS = 1 << FIELD_DST_MAC | TAG_FIELDS,
};

struct stream_identity {
    struct flow_key key;
    unsigned fields; /* those of the key that count */
};

struct stream_identity identity_on_link(const Gatewright__Stream *stream,
                                        const Gatewright__Link *link);

/* The fields in which a frame is not as it should be. */
unsigned identity_differences(const struct stream_identity *identity, const struct flow_key *key);

/* As the network file has it. */
const char *field_name(enum identity_field field);
struct formatted_ip field_value(enum identity_field field, const struct flow_key *key);
