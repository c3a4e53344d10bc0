#include "agent/kernel/bpf.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "proto/base/memory.h"

enum {
    MOST_MAPS = 8,
    /* Newer than the oldest headers that we build with. */
    ATTACH_TCX_INGRESS = 46,
    ATTACH_TCX_EGRESS = 47,
};

/* The kernel wants every unused byte to be 0, which an initialiser does not promise of a union. */
static union bpf_attr *cleared(union bpf_attr *request)
{
    return memset(request, 0, sizeof *request);
}

static int bpf(enum bpf_cmd command, union bpf_attr *request)
{
    return (int)syscall(SYS_bpf, command, request, sizeof *request);
}

int bpf_create_map(const struct map_shape *shape)
{
    union bpf_attr request;
    cleared(&request)->map_type = shape->type;
    request.key_size = shape->key_size;
    request.value_size = shape->value_size;
    request.max_entries = shape->count ? shape->count : 1;
    snprintf(request.map_name, sizeof request.map_name, "%s", shape->name);
    return bpf(BPF_MAP_CREATE, &request);
}

static bool access_element(enum bpf_cmd command, int map, const void *key, const void *value)
{
    union bpf_attr request;
    cleared(&request)->map_fd = (uint32_t)map;
    request.key = (uintptr_t)key;
    request.value = (uintptr_t)value;
    return bpf(command, &request) == 0;
}

bool bpf_set(int map, const void *key, const void *value)
{
    return access_element(BPF_MAP_UPDATE_ELEM, map, key, value);
}

bool bpf_get(int map, const void *key, void *value)
{
    return access_element(BPF_MAP_LOOKUP_ELEM, map, key, value);
}

bool bpf_fill_array(int map, const void *values, size_t count)
{
    uint32_t *indexes = NEW(uint32_t, count);
    for (uint32_t i = 0; i < count; i++)
        indexes[i] = i;
    union bpf_attr request;
    cleared(&request)->batch.map_fd = (uint32_t)map;
    request.batch.keys = (uintptr_t)indexes;
    request.batch.values = (uintptr_t)values;
    request.batch.count = (uint32_t)count;
    bool done = bpf(BPF_MAP_UPDATE_BATCH, &request) == 0;
    free(indexes);
    return done;
}

int bpf_load_program(const struct program_text *text)
{
    union bpf_attr request;
    cleared(&request)->btf = (uintptr_t)text->types;
    request.btf_size = (uint32_t)text->types_size;
    int types = bpf(BPF_BTF_LOAD, &request);
    if (types < 0)
        return -1;
    cleared(&request)->prog_type = BPF_PROG_TYPE_SCHED_CLS;
    request.insns = (uintptr_t)text->code;
    request.insn_cnt = (uint32_t)text->count;
    request.prog_btf_fd = (uint32_t)types;
    request.func_info = (uintptr_t)text->functions;
    request.func_info_cnt = text->function_count;
    request.func_info_rec_size = sizeof *text->functions;
    request.license = (uintptr_t) "MIT";
    snprintf(request.prog_name, sizeof request.prog_name, "%s", text->name);
    int program;
    do
        program = bpf(BPF_PROG_LOAD, &request);
    while (program < 0 && errno == EAGAIN);
    close(types);
    return program;
}

static int open_by_id(enum bpf_cmd command, uint32_t id)
{
    union bpf_attr request;
    cleared(&request)->start_id = id;
    return bpf(command, &request);
}

static bool describe(int descriptor, void *facts, size_t size)
{
    union bpf_attr request;
    cleared(&request)->info.bpf_fd = (uint32_t)descriptor;
    request.info.info = (uintptr_t)facts;
    request.info.info_len = (uint32_t)size;
    return bpf(BPF_OBJ_GET_INFO_BY_FD, &request) == 0;
}

int bpf_open_map(uint32_t program, const struct map_shape *shape)
{
    int descriptor = open_by_id(BPF_PROG_GET_FD_BY_ID, program);
    if (descriptor < 0)
        return -1;
    uint32_t ids[MOST_MAPS] = {0};
    struct bpf_prog_info facts = {.nr_map_ids = MOST_MAPS, .map_ids = (uintptr_t)ids};
    describe(descriptor, &facts, sizeof facts);
    close(descriptor);
    for (size_t i = 0; i < MOST_MAPS && ids[i]; i++) {
        struct bpf_map_info map = {0};
        if ((descriptor = open_by_id(BPF_MAP_GET_FD_BY_ID, ids[i])) < 0)
            continue;
        if (describe(descriptor, &map, sizeof map) && strcmp(map.name, shape->name) == 0 &&
            map.key_size == shape->key_size && map.value_size == shape->value_size &&
            map.max_entries >= shape->count)
            return descriptor;
        close(descriptor);
    }
    return -1;
}

bool bpf_has_tcx(uint32_t interface, bool egress)
{
    union bpf_attr request;
    cleared(&request)->query.target_fd = interface;
    request.query.attach_type = egress ? ATTACH_TCX_EGRESS : ATTACH_TCX_INGRESS;
    return bpf(BPF_PROG_QUERY, &request) == 0 && request.query.prog_cnt;
}
