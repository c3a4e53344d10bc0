/* The nodes and cables that the LLDP neighbours of several hosts show together. */
#pragma once

#include "compiler/import/lldp_file.h"

struct found_node {
    const char *name;
    struct place place;
    bool has_file;
    enum bridge_capability bridging;
    uint32_t cable_count;
};

struct found_cable {
    struct place place;
    uint32_t nodes[2];
    const char *interfaces[2]; /* NULL where the name is unknown */
    uint64_t rate_bps;         /* 0 if it is unknown */
};

struct cabling {
    VECTOR(struct found_node) nodes;
    VECTOR(struct found_cable) cables;
    struct names node_names;
};

/* Each path is HOST.json, and a NULL ends them. Its texts live as long as the import. */
struct cabling cabling_read(struct import *import, const char *const *paths);
void cabling_free(struct cabling *cabling);

/* The node that a name stands for, in any case and with or without a domain; else NONE. */
uint32_t cabling_find_node(const struct cabling *cabling, const char *name);
