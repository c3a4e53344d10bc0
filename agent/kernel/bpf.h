/* Loads a filter's program and tables into the kernel. Attached, they outlive the descriptors. */
#pragma once

#include "agent/filter/programs.h"

/* A zeroed one is not loaded. */
struct loaded_filter {
    bool loaded;
    int program;
    struct filter_maps maps;
};

/* Unload it after a failure too. */
MUST_USE bool filter_load(struct loaded_filter *filter, enum direction direction,
                          const struct rules *old, const struct rules *new, struct error *error);
void filter_unload(struct loaded_filter *filter);

MUST_USE bool filter_control(const struct loaded_filter *filter,
                             const struct filter_control *control, struct error *error);

/* The rules of an attached program, or -1. It needs CAP_SYS_ADMIN. The caller closes it. */
int filter_open_rules(uint32_t program);
bool filter_read_rule(int rules, const struct rule_key *key, struct rule *rule);
