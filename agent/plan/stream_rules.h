/*
 * What a port does with each stream, in the terms of IEEE 802.1CB and 802.1Qci, whichever datapath
 * carries it out.
 *
 * Where a stream enters the node, a forwarding rule numbers its frames if they are to get an R-TAG,
 * and gives each egress a copy with that link's address. At each egress a policing rule eliminates
 * duplicates, admits frames to their window, and removes an R-TAG that the link does not carry.
 */
#pragma once

#include "agent/plan/deployment.h"
#include "agent/plan/links.h"
#include "agent/plan/stream_counters.h"

/* In place of an interface that the node lacks. */
#define NO_INTERFACE UINT32_MAX

enum direction {
    INGRESS,
    EGRESS,
    DIRECTION_COUNT,
};

/* How frames look on a link. */
struct identification {
    struct frame_address address;
    bool r_tag;
};

enum output_kind {
    OUTPUT_EGRESS,
    OUTPUT_HOST,     /* the listener's programs get it as if it had come by `interface` */
    OUTPUT_RECOVERY, /* another port of the listener eliminates for all members */
};

struct output {
    enum output_kind kind;
    uint32_t interface;
    struct identification form;
    const uint8_t *src_mac; /* NULL to keep the frame's */
    bool rewrites;          /* the form or the source is not that in which frames come */
    bool in_hardware;       /* a switch chip makes this copy */
};

/* The windows in which frames are accepted, and what each can carry. */
struct policing {
    const Gatewright__Egress *egress; /* has the windows; NULL where there are none */
    uint32_t sources[MOST_MEMBERS];   /* the interfaces by which frames may enter; zeros for any */
    uint32_t largest_frame;           /* as it comes to this rule */
    nanos gate;                       /* frames must have left this long after the start */
    nanos early;                      /* and may leave this long before it */
    bool by_time;                     /* each frame is held to its own time */
};

enum rule_kind {
    RULE_FORWARDING,
    RULE_POLICING,
};

struct stream_rule {
    enum rule_kind kind;
    const Gatewright__Stream *stream;
    const Gatewright__Ingress *ingress; /* of a forwarding rule, unless this is the talker */
    struct identification identification;
    struct policing policing; /* a forwarding rule has windows only to number frames by */
    bool eliminates;
    VECTOR(struct output) outputs; /* a policing rule has one: how its frames leave */
};

struct stream_rules {
    struct stream_rule *items;
    size_t count, capacity;
};

/* They point into the deployment and the links. */
struct stream_rules stream_rules_for(const struct deployment *deployment, const struct link *link,
                                     enum direction direction, const struct links *links);
void stream_rules_free(struct stream_rules *rules);

/* When a rule accepts the frames of one instance, both ends included. */
struct acceptance {
    nanos opens, start, closes;
};

/* `index` is below the stream's instance_count. */
struct acceptance rule_acceptance(const struct stream_rule *rule, size_t index);
/* The longest that the rule lets a frame wait for its start. */
nanos rule_longest_wait(const struct stream_rule *rule);
/* How many of its instances can have frames in this node at once. */
uint32_t rule_instances_in_flight(const struct stream_rule *rule);

/* Whether a switch chip makes all of its copies, so that the kernel sees none of its frames. */
bool rule_is_in_hardware(const struct stream_rule *rule);

struct rule_counters {
    bool known;
    struct stream_counters counters;
};

/* Its PCP and VLAN, placed as in an 802.1Q tag. */
static inline uint16_t address_tag(struct frame_address address)
{
    return (uint16_t)(address.pcp << 13 | address.vlan);
}

uint64_t stream_rules_digest(uint64_t digest, const struct stream_rules *rules);
