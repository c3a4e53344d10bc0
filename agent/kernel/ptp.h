/* Asks ptp4l for its state, with IEEE 1588 management messages on its local socket. */
#pragma once

#include <stddef.h>

#include "agent/plan/clock_check.h"

struct ptp_address {
    const char *socket;
    uint8_t domain;
};

/* It waits a fifth of a second at most. */
struct ptp_report ptp_ask(const struct ptp_address *address);

/* Adds one reply to a report. */
void ptp_read_reply(struct ptp_report *report, const uint8_t *reply, size_t size);
