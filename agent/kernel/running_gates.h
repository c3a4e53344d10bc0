/* What an interface's taprio qdisc, or its front's, runs now, whoever set it up. Reading needs no
 * privileges. */
#pragma once

#include "agent/plan/taprio.h"
#include "proto/base/error.h"

/* Fails only if the interface is absent or the kernel does not answer. Free it with taprio_free. */
MUST_USE bool running_gates_read(const char *interface, struct taprio *taprio, struct error *error);
