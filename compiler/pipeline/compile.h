/* The main job: from a network to a schedule and bundles that have passed the check. */
#pragma once

#include "compiler/bundles/bundles.h"

#include "compiler/schedule/incremental.h"

struct lost_link {
    const char *nodes[2];
    const char *interface; /* of the first node, if the two have several links; else NULL */
};

struct compile_request {
    struct scheduler_options scheduling;
    const struct schedule *previous; /* whose running streams are kept, or NULL */
    bool move_running;
    int64_t revision;
    const struct signing_key *key; /* or NULL */
    /* Makes it the fallback of `previous` for this link. The network is then a view without it,
     * and has the gate plans of `previous`. */
    const struct lost_link *lost;
};

struct compile_result {
    struct compilation compilation;
    struct scheduler_report report;
    struct disturbances disturbances; /* of the running streams */
    struct gate_facts gates;
};

/* The result borrows the network's names. Free it after a failure too. */
MUST_USE bool compile_network(const struct network *network, const struct compile_request *request,
                              struct compile_result *result, struct error *error);
void compile_result_free(struct compile_result *result);
