/* The bpf system call. Whatever gives a descriptor gives -1 and leaves errno set if it fails. */
#pragma once

#include <linux/bpf.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct map_shape {
    enum bpf_map_type type;
    const char *name;
    uint32_t key_size, value_size, count;
};

int bpf_create_map(const struct map_shape *shape);
bool bpf_set(int map, const void *key, const void *value);
bool bpf_get(int map, const void *key, void *value);
/* The first `count` values of an array. */
bool bpf_fill_array(int map, const void *values, size_t count);

struct program_text {
    const char *name;
    const struct bpf_insn *code;
    size_t count;
    const struct bpf_func_info *functions;
    uint32_t function_count;
    const void *types; /* BTF */
    size_t types_size;
};

/* For a tc hook. */
int bpf_load_program(const struct program_text *text);

/* The map of a running program that has this name and these sizes, and at least that many entries.
 * It needs CAP_SYS_ADMIN. */
int bpf_open_map(uint32_t program, const struct map_shape *shape);

/* Whether an interface has tcx programs, which Linux 6.6 and later run before all tc filters. */
bool bpf_has_tcx(uint32_t interface, bool egress);
