/*
 * The two programs on each port's clsact qdisc. They run in the kernel, with or without the agent.
 *
 * Ingress sends a stream's frame straight to its egress ports, past the bridge and its spanning
 * tree. Egress admits it by the rule on Egress in gatewright.proto and gives it its class; all
 * other frames become best effort. Verdicts depend on the time alone, not on a timer, so they are
 * right again at once after a clock step. agent/plan/rules.h describes the tables.
 */
#pragma once

#include "agent/filter/assembler.h"
#include "agent/plan/rules.h"

/* Descriptors. */
struct filter_maps {
    int rules;   /* struct rule by struct rule_key */
    int items;   /* an array of struct rule_item */
    int control; /* an array of one struct filter_control */
};

/* For maps that hold both sets of rules. The caller frees code.items. */
struct assembly filter_program(enum direction direction, const struct filter_maps *maps,
                               const struct rules *old, const struct rules *new);
