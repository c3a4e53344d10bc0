/* Runs the compiled filter on a simulated clock, as the kernel would. */
#pragma once

#include "agent/datapath/filters/contents.h"
#include "agent/datapath/filters/program.h"

struct machine {
    struct filter_program program;
    struct filter_contents maps;
    struct instance_state *states;
    VECTOR(struct frame_number) recovery;
};

/* The port's gates are those of `new`. */
struct machine machine_load(enum direction direction, const struct port_plan *old,
                            const struct port_plan *new);
void machine_free(struct machine *machine);

/* CLOCK_TAI less CLOCK_MONOTONIC. */
#define MACHINE_EPOCH (1000 * SECOND)

struct test_packet {
    struct __sk_buff facts;
    uint8_t bytes[160];  /* its beginning */
    uint32_t targets[4]; /* where the program sent it or its clones */
    size_t target_count;
};

/* Gives the verdict. */
int machine_run(struct machine *machine, struct test_packet *packet, nanos now);
