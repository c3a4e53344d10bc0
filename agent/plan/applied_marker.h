/*
 * What a port was set up to do, kept in the kernel as the name of our ingress filter and written
 * last. So it is there for lists that cannot be read back, it is missing after a kill, and it
 * cannot outlive what it describes.
 */
#pragma once

#include <stdbool.h>

#include "proto/base/nanos.h"

struct applied_marker {
    bool ours;
    bool first_release;    /* its plans are named by the digests of release 1.0.0 */
    bool owns_clsact;      /* we added that qdisc */
    bool owns_promiscuity; /* and set that flag */
    bool complete;         /* the rest is there */
    uint64_t plan, gates;
    uint64_t plan_before, gates_before; /* these run until the changeover */
    nanos at;                           /* when the changeover was asked for; 0 for at once */
    nanos busy_from, settled_at;        /* in between it is too late to call it off */
    /* Gates stop without a sign when one of these changes. */
    uint64_t link, qdiscs;
    nanos clock_epoch; /* the gates' clock less CLOCK_MONOTONIC; 0 if that is unknown */
};

struct marker_text {
    char text[256];
};

struct marker_text marker_format(const struct applied_marker *marker);
/* Zeroed if the name is someone else's. */
struct applied_marker marker_parse(const char *name);
