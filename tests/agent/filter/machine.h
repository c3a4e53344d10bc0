/* Runs our eBPF programs on a simulated clock, as the kernel would. */
#pragma once

#include "agent/filter/programs.h"

struct machine {
    struct assembly program;
    VECTOR(struct keyed_rule) rules;
    VECTOR(struct rule_item) items;
    struct filter_control control;
};

struct machine machine_load(enum direction direction, const struct rules *old,
                            const struct rules *new);
void machine_free(struct machine *machine);

/* CLOCK_TAI less CLOCK_MONOTONIC. */
#define MACHINE_EPOCH (1000 * SECOND)

struct packet {
    struct __sk_buff facts;
    uint8_t header[16];
    uint32_t targets[4]; /* where the program sent it or its clones */
    size_t target_count;
};

/* Gives the verdict. */
int machine_run(struct machine *machine, struct packet *packet, nanos now);
