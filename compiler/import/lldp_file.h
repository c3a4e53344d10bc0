/* What `lldpcli -f json show neighbors` prints on one host, in any of its shapes, and json0's. */
#pragma once

#include "compiler/import/import.h"

enum bridge_capability {
    BRIDGING_UNKNOWN,
    BRIDGING_OFF,
    BRIDGING_ON,
};

/* Its texts live as long as the import. */
struct lldp_neighbour {
    struct place place;
    const char *interface;           /* of the host */
    const char *name;                /* its system name, or NULL */
    const char *chassis;             /* its chassis ID */
    const char *port_id, *port_name; /* of its own port; the name is NULL if it gives none */
    enum bridge_capability bridging;
    uint64_t rate_bps; /* 0 if it is not told */
};

typedef VECTOR(struct lldp_neighbour) lldp_neighbours;

/* Appends the file's neighbours. */
void lldp_file_read(struct import *import, const char *path, lldp_neighbours *neighbours);
