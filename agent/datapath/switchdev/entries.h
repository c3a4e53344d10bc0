/* What a switch chip needs in the user's bridge, so that streams follow their compiled paths. */
#pragma once

#include "agent/plan/survey.h"

/* In the order in which they can be added. */
enum entry_kind {
    ENTRY_VLAN,
    ENTRY_FDB,
    ENTRY_MDB,
    ENTRY_DCB, /* `vlan` is a PCP, plus 8 with DEI, and it is queued as that PCP */
    ENTRY_KIND_COUNT,
};

struct bridge_entry {
    uint32_t kind;
    uint32_t bridge, port; /* the port is the bridge itself for the host's VLANs and groups */
    uint16_t vlan;
    uint8_t mac[MAC_BYTES];
    bool local; /* an fdb entry that leads to the host */
    /* Of those that were read. */
    bool offloaded;
    bool unsuitable; /* a VLAN that leaves untagged, or a PCP that goes to another class */
};

/* The owner frees `items`. */
struct bridge_entries {
    struct bridge_entry *items;
    size_t count, capacity;
};

/* The entry for the same thing on the same port, or NULL. */
const struct bridge_entry *entries_find(const struct bridge_entries *entries,
                                        const struct bridge_entry *entry);
void entries_add(struct bridge_entries *entries, struct bridge_entry entry);

/* Whether a port's bridge can take entries that its chip will follow. */
bool bridge_is_fit(const struct links *links, const struct link *port);

/* Until a changeover: those of the running bundle, and those of the next that disturb none. */
struct bridge_entries entries_wanted(const struct survey *survey);
