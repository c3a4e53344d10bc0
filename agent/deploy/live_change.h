/*
 * Changes rules and gates under traffic.
 *
 * From a request until its next timer, software taprio opens every gate. So beforehand streams are
 * made to wait by their stamps, and best effort is dropped; the moment then does not matter.
 */
#pragma once

#include "agent/deploy/job.h"

/* Does all jobs that swap rules or change, in step. `cycle` is the new network's. It returns once
 * the kernel has its orders, which each job's marker says when it will have carried out. */
MUST_USE bool live_change(struct job *jobs, size_t count, nanos at, nanos cycle,
                          struct error *error);
