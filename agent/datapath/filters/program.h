/* Links the compiled filter's functions into a program. No I/O. */
#pragma once

#include <linux/bpf.h>

#include "agent/datapath/filters/functions.h"
#include "proto/base/memory.h"

/* What a program is made of. */
struct filter_recipe {
    enum filter_function entry;
    /* How many of the calls that one function has to another are linked. */
    uint8_t calls[FUNCTION_COUNT];
};

struct filter_program {
    VECTOR(struct bpf_insn) code;
    struct bpf_func_info functions[FUNCTION_COUNT]; /* their types are those of filter_types */
    uint32_t function_count;
};

/* `maps` are descriptors. The caller frees code.items. */
struct filter_program filter_link(const struct filter_recipe *recipe, const int maps[MAP_COUNT]);

/* The BTF that tells the verifier which functions are pure. */
const void *filter_types(size_t *size);
