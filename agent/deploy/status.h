/* What runs, against what should. Looking changes nothing. */
#pragma once

#include "agent/deploy/survey.h"
#include "agent/state/store.h"

struct port_status {
    const char *interface;
    enum finding finding;
    size_t entries_wanted;
    bool readable; /* or else the list is too long to read back, and the next two are unknown */
    size_t entries_running;
    struct queue_counters counters;
};

struct stream_status {
    const char *name, *interface;
    enum direction direction;
    uint64_t counters[COUNTER_COUNT];
};

struct node_status {
    struct store store;
    struct record record;
    struct survey survey;
    bool in_order, has_daemon;
    int tai_offset;
    VECTOR(struct port_status) ports;
    VECTOR(struct stream_status) streams; /* empty without the right to read counters */
};

/* Free it after a failure too. */
MUST_USE bool status_read(struct node_status *status, const char *state_folder,
                          struct error *error);
void status_free(struct node_status *status);
