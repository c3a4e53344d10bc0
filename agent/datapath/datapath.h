/*
 * The ways in which a node carries out its ports' plans: filters in the kernel for the frames that
 * it sees, and a switch chip for those that it does not. Each looks after the ports that concern
 * it, and leaves NULL the steps that it does not need.
 */
#pragma once

#include "agent/kernel/netlink.h"
#include "agent/plan/survey.h"

/* One change of a whole node. */
struct node_change {
    struct netlink *netlink;
    const struct survey *survey;
    bool waits; /* for what starts late, or else leaves that to a later look */
};

/* One port's share of it. */
struct port_change {
    struct netlink *netlink;
    const struct link *link;
    const struct port_state *state;
    struct decision decision;
    uint32_t gate_device; /* the index of the interface that has the gates: it, or its front */
    struct rule_times times;
    struct applied_marker marker;
    struct port_filters *filters; /* the filter datapath's own */
};

struct datapath {
    /* Notes in each port's state what this datapath finds amiss there. */
    bool (*inspect)(struct netlink *netlink, struct survey *survey, struct error *error);
    /* Fails with the reason why a port cannot carry out its plan. */
    bool (*check)(const struct survey *survey, const struct surveyed_port *port,
                  struct error *error);
    /* Before and after all the ports' own steps. */
    bool (*begin)(const struct node_change *change, struct error *error);
    bool (*finish)(const struct node_change *change, struct error *error);

    /* Gets the rules of both bundles ready, and changes nothing. */
    bool (*prepare)(struct port_change *change, struct error *error);
    /* Puts them in force at one stroke, with the change's times and marker. */
    bool (*install)(struct port_change *change, struct error *error);
    bool (*set_times)(const struct port_change *change, struct error *error);
    bool (*set_marker)(const struct port_change *change, struct error *error);
    bool (*remove)(const struct port_change *change, struct error *error);
    void (*release)(struct port_change *change);

    /* The counters of a port's rules, in their order. It sets `known` for those that it has. */
    void (*read_counters)(const struct surveyed_port *port, const struct port_plan *plan,
                          enum direction direction, struct rule_counters *counters);
};

extern const struct datapath filter_datapath, switchdev_datapath;
