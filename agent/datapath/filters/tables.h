/*
 * The maps by which the filter identifies, forwards and polices streams. filter.bpf.c includes
 * this too, so it needs no C library. The structs have no padding and are alike on 32 and 64 bits.
 */
#pragma once

#include <stdint.h>

#include "agent/plan/stream_counters.h"

enum filter_map {
    MAP_CONTROL,   /* an array of one struct filter_control */
    MAP_ADDRESSES, /* struct filter_address by struct address_key */
    MAP_MASKS,     /* an array of union filter_key */
    MAP_MATCHES,   /* a rule's number by union filter_key */
    MAP_RULES,     /* an array of struct filter_rule; their numbers count from 1 */
    MAP_ITEMS,     /* an array of union filter_item */
    MAP_INSTANCES, /* an array of struct instance_state */
    MAP_RECOVERY,  /* the struct frame_number of recent frames that passed, for elimination */
    MAP_COUNT,
};

/* The compiled code has this plus a map's number where the map's descriptor belongs. */
#define MAP_PLACEHOLDER INT64_C(0x67776d6100000000)

enum {
    KEY_WORDS = 7,
    MOST_MASKS = 16, /* of one address */
    MOST_OUTPUTS = 64,
    MOST_SOURCES = 4,
    HAS_PROTOCOL = 0x100,
    FRONT_TAG = 4094,
    /* The priority by which a tunnel's port tells the underlay the PCP, which is added. */
    TUNNEL_PRIORITY = 0x67770000,
};

/* During a changeover a filter holds the rules of both bundles. */
enum generation {
    OLD_RULES,
    NEW_RULES,
};

/* Fields that a rule does not match are 0. Ports and the EtherType are in network order. */
union filter_key {
    struct {
        uint8_t dst_mac[6];
        uint16_t tag; /* PCP and VLAN, placed as in an 802.1Q tag */
        uint8_t src_mac[6];
        uint16_t ethertype;
        uint16_t src_port, dst_port;
        uint16_t protocol; /* with HAS_PROTOCOL */
        uint8_t r_tag, generation;
        uint8_t src_ip[16], dst_ip[16]; /* IPv4 as ::ffff:a.b.c.d */
    };
    uint64_t words[KEY_WORDS];
};

struct address_key {
    uint64_t address; /* the first word of a union filter_key */
    uint64_t generation;
};

struct filter_address {
    uint32_t rule, rule_with_r_tag;  /* for frames that match no mask; 0 for none */
    uint32_t first_mask, mask_count; /* those that match most come first */
};

enum rule_flag {
    POLICES = 1 << 0,
    HAS_WINDOWS = 1 << 1, /* to police by, or to number frames by */
    ELIMINATES = 1 << 2,
    BY_TIME = 1 << 3,
    BY_NUMBER = 1 << 4,   /* frames come with our R-TAG */
    REWRITES = 1 << 5,    /* its outputs give frames their addresses and tags */
    FORWARDS = 1 << 6,    /* or else it polices */
    KEEPS_R_TAG = 1 << 7, /* all its outputs have one */
};

struct filter_rule {
    uint32_t flags;
    uint32_t first_window, instance_count; /* in MAP_ITEMS */
    uint32_t first_bucket;
    uint32_t first_output, output_count;
    uint32_t first_state, state_count; /* in MAP_INSTANCES */
    uint32_t frame_count, largest_frame;
    uint32_t priority, held_priority;
    uint32_t removed_bytes; /* before a frame leaves */
    uint32_t min_frame_bytes, overhead_bytes;
    uint32_t unused;
    uint32_t sources[MOST_SOURCES]; /* all 0 if frames may have entered anywhere */
    uint64_t picos_per_byte;
    uint64_t stream; /* tells it from others in MAP_RECOVERY */
    /* Windows count from `origin` plus a multiple of `repeat`. */
    int64_t origin, repeat, period, bucket_length;
    int64_t gate, early;
    struct stream_counters counters;
};

/* `closes` rises from one instance to the next, and ends at repeat - 1. */
struct filter_window {
    int64_t opens, start, closes;
};

/* A repeat is cut into buckets so short that at most two windows close in each. */
struct filter_bucket {
    uint64_t first;    /* the first instance that has not closed when it begins */
    int64_t closes[2]; /* of that and the next */
};

enum output_flag {
    SETS_SOURCE = 1 << 0,
    WITH_R_TAG = 1 << 1,
    TO_INGRESS = 1 << 2,
    HANDED_OVER = 1 << 3, /* the R-TAG's reserved field says that another port has counted it */
};

struct filter_output {
    uint32_t interface;
    uint16_t flags, tag;
    uint8_t dst_mac[6], src_mac[6];
    uint32_t unused;
};

union filter_item {
    struct filter_bucket bucket;
    struct filter_window window;
    struct filter_output output;
};

/* The frames that an instance has had so far. */
struct instance_state {
    int64_t start, busy_until;
    int64_t release; /* on CLOCK_MONOTONIC; 0 if only the gate holds them */
    uint64_t frames_seen;
};

struct frame_number {
    uint64_t stream, number;
};

struct filter_control {
    struct rule_times times;

    /* At a gate. */
    uint32_t longest_best_effort; /* in the kernel's bytes; longer frames would block the queue */
    uint32_t control_priority;    /* of PTP and STP */
    int64_t control_spacing;      /* on average between two frames that get it */
    int64_t control_due;          /* the filter's own: when the next may */

    /* Below a front device or a tunnel. */
    uint32_t front;
    uint32_t priority_base; /* if not 0, a stream's frame leaves with this priority plus its PCP */
    uint32_t header_bytes;  /* before the IP header */
    uint32_t unused;
};
