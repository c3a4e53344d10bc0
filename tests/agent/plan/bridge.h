/* A bridge for tests: streams come in by `in`, and leave by `out` and `spare`. */
#pragma once

#include "agent/plan/port_plan.h"

enum {
    IN_INDEX = 11,
    OUT_INDEX,
    SPARE_INDEX,
    MOST_TEST_INSTANCES = 40,
    TEST_VLAN = 100,
    TEST_PCP = 5,
};

#define TEST_CYCLE (4 * MILLISECOND)

/* Its address ends in `id`. Its windows on `out` must not meet another's. */
struct test_stream {
    uint8_t id;
    uint32_t traffic_class, size, frame_count;
    nanos gate, accept_before, accept_after;
    uint32_t instance_count;
    nanos starts[MOST_TEST_INSTANCES]; /* rising, and all of their gates within the cycle */
    bool untagged, copied;             /* a copy leaves by `spare` */
};

struct test_bridge {
    struct test_stream streams[3]; /* they end with one that has no id */
    bool offload, radio;
    uint64_t revision;
};

struct deployment *bridge_deployment(const struct test_bridge *bridge);

/* in, out and spare, at the bundle's 100 Mb/s and with 8 queues. They are static. */
struct links *bridge_links(void);
struct port_plan bridge_plan(const struct deployment *deployment, const char *interface);
