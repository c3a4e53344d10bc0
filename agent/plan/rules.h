/*
 * The tables by which a port's two filters recognise, forward and police streams. The structs are
 * the layout of the filters' maps, so they have no padding and are alike on 32 and 64 bits.
 */
#pragma once

#include "agent/plan/deployment.h"
#include "agent/plan/links.h"

enum direction {
    INGRESS,
    EGRESS,
    DIRECTION_COUNT,
};

/* During a changeover a filter holds the rules of both bundles. */
enum generation {
    OLD_RULES,
    NEW_RULES,
};

struct rule_key {
    uint8_t dst_mac[MAC_BYTES];
    uint16_t tag; /* PCP and VLAN, placed as in an 802.1Q tag */
    uint32_t generation;
};

enum counter {
    COUNT_PASSED,
    COUNT_OFF_TIME,  /* too early or too late for a window */
    COUNT_SURPLUS,   /* its instance already had all its frames */
    COUNT_OVERSIZE,  /* larger than the stream's largest frame */
    COUNT_MISROUTED, /* it entered by another port than the stream does */
    COUNTER_COUNT,
};

/* Ingress rules use only `first`, `end` and the first counter. */
struct rule {
    uint32_t first, end; /* its items */
    uint32_t source;     /* the interface by which frames must have entered; 0 at the talker */
    uint32_t frame_count, largest_frame;
    uint32_t min_frame_bytes, overhead_bytes;
    uint32_t priority, held_priority;
    uint32_t frames_seen; /* the filter's own, of `instance` */
    uint64_t picos_per_byte;
    nanos repeat, shift; /* a frame's phase is (its time + shift) modulo repeat */
    nanos gate;          /* frames must have left this long after the start */
    /* The filter's own: the start of the latest instance, when its frames will have left, and
     * when on CLOCK_MONOTONIC they may leave, or 0 if only the gate holds them. */
    nanos instance, busy_until, release;
    uint64_t counters[COUNTER_COUNT];
};

/* At egress one instance, in phases; `closes` rises and ends at repeat - 1. */
struct rule_item {
    nanos opens, start, closes;
    uint64_t target; /* at ingress instead: an interface that gets a copy */
};

struct keyed_rule {
    struct rule_key key;
    struct rule rule;
};

struct rules {
    VECTOR(struct keyed_rule) streams;
    VECTOR(struct rule_item) items;
};

/* What a filter needs to know of a changeover. All 0 is the steady state. */
struct filter_control {
    nanos old_until;  /* old rules serve windows that start before this, and forward until then */
    nanos new_from;   /* new rules serve windows that start at or after this */
    nanos settled_at; /* old rules are no longer consulted */
    nanos held_until; /* frames that come before this are held by stamps as well as by gates */
    nanos best_effort_blocked_until; /* best effort is dropped */
    uint64_t longest_best_effort; /* in the kernel's bytes; longer frames would block the queue */
};

/* A packet priority with any of these bits set goes through a class's holding queue. */
#define HELD_PRIORITY_BIT UINT32_C(0x10000)

/* The fq qdisc of Linux 6.1 never holds priority 7, so class 7 has a second one. */
enum {
    UNHELD_CLASS = 7,
    SPARE_PRIORITY = PRIORITY_COUNT - 1,
};

struct rule_key rule_key_of(const Gatewright__Stream *stream, enum generation generation);

/* A rule as a filter's map has it, where `first_item` items of other rules come before its own. */
struct keyed_rule rule_in_map(const struct keyed_rule *rule, enum generation generation,
                              uint32_t first_item);

struct rules rules_for_port(const struct deployment *deployment, const Gatewright__Port *port,
                            enum direction direction, const struct links *links);
void rules_free(struct rules *rules);

/* The most items that one rule has. */
uint32_t rules_most_items(const struct rules *rules);
