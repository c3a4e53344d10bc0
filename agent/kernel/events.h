/* Sleeps until something happens that may concern the gates. */
#pragma once

#include "agent/plan/indexes.h"
#include "proto/base/error.h"
#include "proto/base/nanos.h"

struct events;

/* It blocks the signals that it reports. */
MUST_USE struct events *events_open(const char *state_folder, struct error *error);
void events_close(struct events *events);

struct pending_signals {
    bool stop;   /* SIGTERM or SIGINT */
    bool reload; /* SIGHUP */
};

/*
 * Returns after a change of a link, a qdisc, a filter, the clock or the state, after a signal, or
 * after `timeout` (negative for none). Links that were down meanwhile are added to `seen_down`.
 */
struct pending_signals events_wait(struct events *events, nanos timeout, struct indexes *seen_down);
