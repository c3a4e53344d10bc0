/* Sorts paired frames into flows: a bundle's streams, or else frames that have like headers. */
#pragma once

#include "agent/verify/measure/delays.h"
#include "agent/verify/measure/pairing.h"

struct measured_flow {
    char *name;
    const Gatewright__Stream *stream; /* NULL without a bundle */
    VECTOR(struct pair) pairs;        /* by time */
    struct measured_delays delays;    /* sorted */
    int64_t lost;
};

typedef VECTOR(struct measured_flow) measured_flows;

/* A flow for each header that has pairs, the largest first. */
measured_flows flows_by_header(const struct pairing *pairing);

/* Adds a flow even if the stream has no frames. */
void flows_add_stream(measured_flows *flows, const struct pairing *pairing,
                      const Gatewright__Stream *stream);

/* Removes the flows whose frames mostly come before they are sent. Returns their frames. */
size_t flows_drop_backward(measured_flows *flows);

void flows_free(measured_flows *flows);
