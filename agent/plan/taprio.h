/* A taprio qdisc as the kernel describes it. */
#pragma once

#include "agent/plan/gcl.h"
#include "proto/bundle/bundle.h"

struct taprio {
    bool present;  /* the interface's root qdisc is taprio */
    bool readable; /* false if a list is too long for the kernel's reply; the rest is then empty */
    bool offload, txtime_assist;
    clockid_t clock; /* -1 if offloaded */
    uint32_t class_count;
    uint8_t class_of_priority[PRIORITY_COUNT];
    struct gcl operating; /* empty before the first base time */
    struct gcl pending;   /* empty unless a change is to come */
};

void taprio_free(struct taprio *taprio);
