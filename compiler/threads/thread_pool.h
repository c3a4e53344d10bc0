/* Threads that share out a list of jobs. The calling thread is one of them. */
#pragma once

#include <stdint.h>

#include "proto/base/memory.h"

struct thread_pool;

/* If the system refuses a thread, the pool does with fewer. */
struct thread_pool *thread_pool_create(uint32_t size) NEVER_NULL;
void thread_pool_free(struct thread_pool *pool);
uint32_t thread_pool_size(const struct thread_pool *pool);

/* `member` is below the pool's size, and no two jobs have it at once. */
typedef void thread_pool_job(void *context, uint32_t member, uint32_t item);

/* Does the job for each item below `count`, in any order, and returns when all are done.
 * Without a pool the calling thread does them all. */
void thread_pool_run(struct thread_pool *pool, thread_pool_job *job, void *context, uint32_t count);
