/* Threads that share out a list of jobs. The calling thread is one of them. */
#pragma once

#include <stdint.h>

#include "proto/base/memory.h"

struct crew;

/* If the system refuses a thread, the crew does with fewer. */
struct crew *crew_create(uint32_t size) NEVER_NULL;
void crew_free(struct crew *crew);

/* `member` is below the crew's size, and no two jobs have it at once. */
typedef void crew_job(void *context, uint32_t member, uint32_t item);

/* Does the job for each item below `count`, in any order, and returns when all are done.
 * Without a crew the calling thread does them all. */
void crew_run(struct crew *crew, crew_job *job, void *context, uint32_t count);
