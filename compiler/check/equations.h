/* The timing equations, written a second time on purpose: see check.h. */
#pragma once

#include "compiler/model/network.h"

/* One stream on one port. */
struct passage {
    const struct network *network;
    const struct stream *stream;
    const struct port *port;
    nanos budget;
};

struct passage_times {
    nanos window;
    nanos arrival;   /* A(m) */
    nanos deviation; /* D(m), or the largest of one frame where frames overlap */
};

struct passage_times passage_times(const struct passage *passage);
nanos passage_step(const struct passage *before, const struct passage *after);

/* How long frames take to be sent on a wire; 0 on a radio. */
nanos passage_sending(const struct passage *passage, uint32_t size);

/* When the last frame has left a wire's port, from the start of the window; 0 on a radio. */
nanos passage_sent(const struct passage *passage);

/* From the start of `before`: the earliest that any frame is in the queue of `after`, and the
 * latest that the last one is. */
nanos passage_earliest(const struct passage *before, const struct passage *after);
nanos passage_latest(const struct passage *before, const struct passage *after);
