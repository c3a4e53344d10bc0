#include "agent/kernel/bpf.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#define RULES_NAME "gw_rules"

enum {
    MAP_COUNT = 3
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

static int create_map(enum bpf_map_type type, const char *name, size_t key_size, size_t value_size,
                      size_t count)
{
    union bpf_attr request;
    cleared(&request)->map_type = type;
    request.key_size = (uint32_t)key_size;
    request.value_size = (uint32_t)value_size;
    request.max_entries = count ? (uint32_t)count : 1;
    snprintf(request.map_name, sizeof request.map_name, "%s", name);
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

static bool fill_items(int map, const struct rules *rules, uint32_t first_item)
{
    uint32_t *indexes = NEW(uint32_t, rules->items.count);
    for (uint32_t i = 0; i < rules->items.count; i++)
        indexes[i] = first_item + i;
    union bpf_attr request;
    cleared(&request)->batch.map_fd = (uint32_t)map;
    request.batch.keys = (uintptr_t)indexes;
    request.batch.values = (uintptr_t)rules->items.items;
    request.batch.count = (uint32_t)rules->items.count;
    bool done = bpf(BPF_MAP_UPDATE_BATCH, &request) == 0;
    free(indexes);
    return done;
}

static bool fill(const struct filter_maps *maps, const struct rules *rules,
                 enum generation generation, uint32_t first_item)
{
    for (size_t i = 0; i < rules->streams.count; i++) {
        struct keyed_rule stream = rule_in_map(&rules->streams.items[i], generation, first_item);
        if (!access_element(BPF_MAP_UPDATE_ELEM, maps->rules, &stream.key, &stream.rule))
            return false;
    }
    return fill_items(maps->items, rules, first_item);
}

static bool create_maps(struct filter_maps *maps, const struct rules *old, const struct rules *new)
{
    return (maps->rules =
                create_map(BPF_MAP_TYPE_HASH, RULES_NAME, sizeof(struct rule_key),
                           sizeof(struct rule), old->streams.count + new->streams.count)) >= 0 &&
           (maps->items =
                create_map(BPF_MAP_TYPE_ARRAY, "gw_items", sizeof(uint32_t),
                           sizeof(struct rule_item), old->items.count + new->items.count)) >= 0 &&
           (maps->control = create_map(BPF_MAP_TYPE_ARRAY, "gw_control", sizeof(uint32_t),
                                       sizeof(struct filter_control), 1)) >= 0 &&
           fill(maps, old, OLD_RULES, 0) && fill(maps, new, NEW_RULES, (uint32_t)old->items.count);
}

static int load_program(const struct assembly *assembly, const char *name)
{
    union bpf_attr request;
    cleared(&request)->prog_type = BPF_PROG_TYPE_SCHED_CLS;
    request.insns = (uintptr_t)assembly->code.items;
    request.insn_cnt = (uint32_t)assembly->code.count;
    request.license = (uintptr_t) "MIT";
    snprintf(request.prog_name, sizeof request.prog_name, "%s", name);
    int program;
    do
        program = bpf(BPF_PROG_LOAD, &request);
    while (program < 0 && errno == EAGAIN);
    return program;
}

static bool refused(const char *what, struct error *error)
{
    const char *needs = errno == EPERM    ? "root, or CAP_NET_ADMIN and CAP_BPF"
                        : errno == ENOSYS ? "CONFIG_BPF_SYSCALL"
                        : errno == EINVAL ? "Linux 6.1 or later"
                                          : NULL;
    return needs ? fail_errno(error, STATUS_FAILED, "cannot load %s, which needs %s", what, needs)
                 : fail_errno(error, STATUS_FAILED, "cannot load %s", what);
}

bool filter_load(struct loaded_filter *filter, enum direction direction, const struct rules *old,
                 const struct rules *new, struct error *error)
{
    *filter = (struct loaded_filter){true, -1, {-1, -1, -1}};
    if (!create_maps(&filter->maps, old, new))
        return refused("the streams' tables", error);
    struct assembly assembly = filter_program(direction, &filter->maps, old, new);
    filter->program = load_program(&assembly, direction == INGRESS ? "gw_ingress" : "gw_egress");
    bool done = filter->program >= 0 || refused("a filter", error);
    free(assembly.code.items);
    return done;
}

void filter_unload(struct loaded_filter *filter)
{
    const int descriptors[] = {filter->program, filter->maps.rules, filter->maps.items,
                               filter->maps.control};
    for (size_t i = 0; filter->loaded && i < COUNT_OF(descriptors); i++)
        if (descriptors[i] >= 0)
            close(descriptors[i]);
    filter->loaded = false;
}

bool filter_control(const struct loaded_filter *filter, const struct filter_control *control,
                    struct error *error)
{
    return !filter->loaded ||
           access_element(BPF_MAP_UPDATE_ELEM, filter->maps.control, &(uint32_t){0}, control) ||
           fail_errno(error, STATUS_FAILED, "cannot update a filter");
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

int filter_open_rules(uint32_t program)
{
    int descriptor = open_by_id(BPF_PROG_GET_FD_BY_ID, program);
    if (descriptor < 0)
        return -1;
    uint32_t ids[MAP_COUNT] = {0};
    struct bpf_prog_info facts = {.nr_map_ids = MAP_COUNT, .map_ids = (uintptr_t)ids};
    describe(descriptor, &facts, sizeof facts);
    close(descriptor);
    for (size_t i = 0; i < MAP_COUNT; i++) {
        struct bpf_map_info map = {0};
        if ((descriptor = open_by_id(BPF_MAP_GET_FD_BY_ID, ids[i])) < 0)
            continue;
        if (describe(descriptor, &map, sizeof map) && strcmp(map.name, RULES_NAME) == 0 &&
            map.key_size == sizeof(struct rule_key) && map.value_size == sizeof(struct rule))
            return descriptor;
        close(descriptor);
    }
    return -1;
}

bool filter_read_rule(int rules, const struct rule_key *key, struct rule *rule)
{
    return access_element(BPF_MAP_LOOKUP_ELEM, rules, key, rule);
}
