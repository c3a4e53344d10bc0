/* A taprio schedule that comes from no bundle: from tc's arguments, or from the running kernel. */
#pragma once

#include "proto/base/memory.h"
#include "proto/bundle/bundle.h"

struct gate_step {
    uint32_t gate_states;
    nanos interval;
};

/* The owner frees steps.items, after a failure too. */
struct taprio_schedule {
    uint32_t class_count;
    uint8_t class_of_priority[PRIORITY_COUNT];
    uint32_t max_sdu[PRIORITY_COUNT]; /* for each class; 0 is no limit */
    nanos base_time;
    nanos cycle_time; /* 0 for the sum of the steps */
    bool offloaded;   /* the card decides when frames leave, behind any tap on this host */
    VECTOR(struct gate_step) steps;
    char not_judged[256]; /* the arguments that a capture cannot show, as a list */
};

/* Reads what follows "taprio" in a tc command, the whole command, or what tc shows. */
MUST_USE bool taprio_schedule_parse(const char *arguments, struct taprio_schedule *schedule,
                                    struct error *error);

/* Reads the list that an interface runs now. Where there is none, the status is STATUS_NO. */
MUST_USE bool taprio_schedule_running(const char *interface, struct taprio_schedule *schedule,
                                      struct error *error);

/* How far the running kernel's gates are ahead of its stamps. */
nanos running_tai_offset(void);
