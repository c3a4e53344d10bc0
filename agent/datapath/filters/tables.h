/*
 * The maps by which the filter identifies, forwards and polices streams. filter.bpf.c includes
 * this too, so it needs no C library. The structs have no padding and are alike on 32 and 64 bits.
 */
#pragma once

#include <stdint.h>

#include "agent/plan/stream_counters.h"

enum filter_map {
    MAP_CONTROL,   /* an array of one struct filter_control */
    MAP_RULES,     /* struct filter_rule by union filter_key */
    MAP_ITEMS,     /* an array of union filter_item */
    MAP_INSTANCES, /* an array of struct instance_state */
    MAP_RECOVERY,  /* the struct frame_number of recent frames that passed, for elimination */
    MAP_COUNT,
};

/* Constants that the loader writes into the program. The verifier then skips what a port does not
 * need, which takes loading from most of a second to a few milliseconds. */
enum filter_setting {
    SETTING_ROLE,
    SETTING_FLAGS, /* all that any rule has */
    SETTING_OLD_RULES,
    SETTING_MASKS,
    SETTING_READS_IP,
    SETTING_CLEARS_PCP, /* of best effort */
    SETTING_SEARCH_STEPS,
    SETTING_OUTPUTS, /* the most that a rule has */
    SETTING_COUNT,
};

/* The program has one of these plus a number where a map's descriptor or a setting belongs. */
#define MAP_PLACEHOLDER INT64_C(0x67776d6100000000)
#define SETTING_PLACEHOLDER INT64_C(0x6777736500000000)

enum {
    KEY_WORDS = 7,
    MOST_MASKS = 16,
    MOST_OUTPUTS = 64,
    MOST_SOURCES = 4,
    INSTANCE_BITS = 24, /* a stream has fewer than 2^24 instances */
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

enum rule_flag {
    POLICES = 1 << 0,     /* or else it forwards */
    HAS_WINDOWS = 1 << 1, /* to police by, or to number frames by */
    ELIMINATES = 1 << 2,
    BY_TIME = 1 << 3,
    BY_NUMBER = 1 << 4, /* frames come with our R-TAG */
    REWRITES = 1 << 5,  /* its outputs give frames their addresses and tags */
};

struct filter_rule {
    uint32_t flags;
    uint32_t first_window, instance_count; /* in MAP_ITEMS */
    uint32_t first_output, output_count;
    uint32_t first_state, state_count; /* in MAP_INSTANCES */
    uint32_t frame_count, largest_frame;
    uint32_t priority, held_priority;
    uint32_t unused;
    uint32_t sources[MOST_SOURCES]; /* if the first is 0, frames may have entered anywhere */
    uint64_t stream;                /* tells it from others in MAP_RECOVERY */
    /* Windows count from `origin` plus a multiple of `repeat`. */
    int64_t origin, repeat, period;
    int64_t gate, early;
    struct stream_counters counters;
};

/* `closes` rises from one instance to the next, and ends at repeat - 1. */
struct filter_window {
    int64_t opens, start, closes;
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
};

union filter_item {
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

enum filter_role {
    ROLE_PLAIN,    /* at ingress, or at an egress without gates */
    ROLE_GATE,     /* at the egress of the device that has the gates */
    ROLE_DIVERT,   /* at the egress of an interface that has a front device */
    ROLE_UNDERLAY, /* at the egress of an interface that carries a tunnel */
};

struct filter_control {
    struct rule_times times;
    uint64_t zero; /* the verifier does not know that, and so merges paths that begin with it */

    /* For ROLE_GATE. */
    uint64_t picos_per_byte;
    uint32_t min_frame_bytes, overhead_bytes;
    uint32_t longest_best_effort; /* in the kernel's bytes; longer frames would block the queue */
    uint32_t control_priority;    /* of PTP and STP */
    int64_t control_spacing;      /* on average between two frames that get it */
    int64_t control_due;          /* the filter's own: when the next may */

    /* For ROLE_DIVERT and ROLE_UNDERLAY. */
    uint32_t front;
    uint32_t priority_base; /* if not 0, a stream's frame leaves with this priority plus its PCP */
    uint32_t header_bytes;  /* before the IP header */
    uint32_t unused;

    union filter_key masks[MOST_MASKS]; /* those that match most come first */
};
