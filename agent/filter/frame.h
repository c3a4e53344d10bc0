/* What the ingress and the egress program have in common. */
#pragma once

#include "agent/filter/programs.h"

/* The registers that calls keep. */
#define PACKET R6
#define RULE R7
#define NOW R8
#define CURSOR R9 /* the index of an item */

/* The programs' stack. */
struct locals {
    union {
        struct {
            uint8_t addresses[2 * MAC_BYTES];
            uint16_t ethertype, tag;
        } header;
        struct rule_key key; /* the destination address stays where it is */
    };
    uint64_t control; /* a pointer */
    uint64_t size;    /* from destination address to FCS */
    uint64_t phase, start, monotonic;
    uint32_t index, unused;
};

#define LOCAL(member)                                                                  \
    ((struct field){FRAME_POINTER,                                                     \
                    (int)offsetof(struct locals, member) - (int)sizeof(struct locals), \
                    sizeof(((struct locals *)0)->member)})
#define OF_PACKET(member) FIELD(PACKET, struct __sk_buff, member)
#define OF_RULE(member) FIELD(RULE, struct rule, member)
#define OF_ITEM(member) FIELD(R0, struct rule_item, member)

/* Sets PACKET, NOW and the local `control`. */
void begin_program(struct assembly *assembly, const struct filter_maps *maps);
/* Sets the locals `key` and `size`, or jumps if the frame can be no stream's. */
void read_identity(struct assembly *assembly, struct label no_stream);

/* Sets RULE for the generation in R1. */
void find_rule(struct assembly *assembly, const struct filter_maps *maps, struct label unknown);
/* Points R0 at the item whose index is in R1. */
void find_item(struct assembly *assembly, const struct filter_maps *maps, struct label absent);
void load_control(struct assembly *assembly, enum reg target, size_t offset);
#define LOAD_CONTROL(assembly, target, member) \
    load_control(assembly, target, offsetof(struct filter_control, member))

void count(struct assembly *assembly, enum counter counter);
void give_verdict(struct assembly *assembly, int verdict);

/* What follows begin_program. Loops are unrolled for the most items that one rule has. */
void write_ingress(struct assembly *assembly, const struct filter_maps *maps, uint32_t most_items);
void write_egress(struct assembly *assembly, const struct filter_maps *maps, uint32_t most_items);
