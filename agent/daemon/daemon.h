/*
 * Keeps the kernel doing what the state folder says. It holds no bundle between events: after each
 * it takes its turn like any other run of the agent, looks, and mends what differs.
 */
#pragma once

#include "agent/deploy/update.h"

/* Returns on SIGTERM or SIGINT, and leaves the gates running. */
MUST_USE bool daemon_run(const struct settings *settings, const char *bundle_path,
                         struct error *error);
