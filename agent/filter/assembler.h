/* Writes eBPF programs, so that neither the build nor the device needs clang or libbpf. */
#pragma once

#include <linux/bpf.h>
#include <stdint.h>

#include "proto/base/memory.h"

/* R0 holds results and R1 to R5 arguments; calls keep only R6 to R9. */
enum reg {
    R0,
    R1,
    R2,
    R3,
    R4,
    R5,
    R6,
    R7,
    R8,
    R9,
    FRAME_POINTER,
};

/* `size` bytes at `offset` from where a register points. */
struct field {
    enum reg base;
    int offset;
    size_t size;
};

#define FIELD(base, type, member) \
    ((struct field){base, (int)offsetof(type, member), sizeof(((type *)0)->member)})

struct label {
    size_t number;
};

/* Start it zeroed. */
struct assembly {
    VECTOR(struct bpf_insn) code;
    VECTOR(size_t) places; /* of the labels */
};

/* Operations are BPF_MOV, BPF_ADD and so on, on 64 bits. */
void compute(struct assembly *assembly, enum reg target, int operation, enum reg source);
void compute_with(struct assembly *assembly, enum reg target, int operation, int32_t constant);
void from_network_order16(struct assembly *assembly, enum reg target);

void load(struct assembly *assembly, enum reg target, struct field field);
void load_address(struct assembly *assembly, enum reg target, struct field field);
void load_map(struct assembly *assembly, enum reg target, int map);
void store(struct assembly *assembly, struct field field, enum reg source);
void add_atomically(struct assembly *assembly, struct field field, enum reg source);

struct label new_label(struct assembly *assembly);
void place(struct assembly *assembly, struct label label);
/* Conditions are BPF_JEQ, BPF_JSLT and so on. */
void jump_if(struct assembly *assembly, enum reg left, int condition, enum reg right,
             struct label label);
void jump_if_value(struct assembly *assembly, enum reg left, int condition, int32_t constant,
                   struct label label);
void jump(struct assembly *assembly, struct label label);

void call(struct assembly *assembly, enum bpf_func_id helper);
/* Ends the program with the value in R0. */
void leave(struct assembly *assembly);

/* Turns labels into distances. After it the owner frees only code.items. */
void assembly_finish(struct assembly *assembly);
