#include "compiler/threads/thread_pool.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>

/* Search's rounds are so short that sleeping between them would take much of their time. So a
 * thread that has to wait first yields this often. */
enum {
    YIELDS_BEFORE_SLEEP = 500
};

struct member {
    struct thread_pool *pool;
    uint32_t number;
    pthread_t thread;
};

struct thread_pool {
    struct member *members; /* the first is the caller */
    uint32_t size;

    pthread_mutex_t lock; /* guards all below */
    pthread_cond_t has_items, all_done;
    thread_pool_job *job;
    void *context;
    uint32_t count, taken;
    _Atomic uint32_t done, runs; /* these two may be read without it */
    bool closing;
};

/* Called with the lock held. */
static void work_off(struct thread_pool *pool, uint32_t member)
{
    while (pool->taken < pool->count) {
        uint32_t item = pool->taken++;
        pthread_mutex_unlock(&pool->lock);
        pool->job(pool->context, member, item);
        pthread_mutex_lock(&pool->lock);
        if (++pool->done == pool->count)
            pthread_cond_signal(&pool->all_done);
    }
}

/* Called with the lock held, which it gives up meanwhile. */
static void yield_until(struct thread_pool *pool, const _Atomic uint32_t *counter, uint32_t value)
{
    pthread_mutex_unlock(&pool->lock);
    for (int left = YIELDS_BEFORE_SLEEP; left && *counter != value; left--)
        sched_yield();
    pthread_mutex_lock(&pool->lock);
}

static void *serve(void *argument)
{
    struct member *member = argument;
    struct thread_pool *pool = member->pool;
    pthread_mutex_lock(&pool->lock);
    while (!pool->closing) {
        work_off(pool, member->number);
        yield_until(pool, &pool->runs, pool->runs + 1);
        if (pool->taken == pool->count && !pool->closing)
            pthread_cond_wait(&pool->has_items, &pool->lock);
    }
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

struct thread_pool *thread_pool_create(uint32_t size)
{
    struct thread_pool *pool = NEW(struct thread_pool, 1);
    pool->members = NEW(struct member, size);
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->has_items, NULL);
    pthread_cond_init(&pool->all_done, NULL);
    for (pool->size = 1; pool->size < size; pool->size++) {
        struct member *member = &pool->members[pool->size];
        *member = (struct member){.pool = pool, .number = pool->size};
        if (pthread_create(&member->thread, NULL, serve, member))
            break;
    }
    return pool;
}

void thread_pool_free(struct thread_pool *pool)
{
    pthread_mutex_lock(&pool->lock);
    pool->closing = true;
    pool->runs++;
    pthread_cond_broadcast(&pool->has_items);
    pthread_mutex_unlock(&pool->lock);
    for (uint32_t i = 1; i < pool->size; i++)
        pthread_join(pool->members[i].thread, NULL);
    pthread_cond_destroy(&pool->has_items);
    pthread_cond_destroy(&pool->all_done);
    pthread_mutex_destroy(&pool->lock);
    free(pool->members);
    free(pool);
}

uint32_t thread_pool_size(const struct thread_pool *pool)
{
    return pool ? pool->size : 1;
}

void thread_pool_run(struct thread_pool *pool, thread_pool_job *job, void *context, uint32_t count)
{
    if (!pool) {
        for (uint32_t item = 0; item < count; item++)
            job(context, 0, item);
        return;
    }
    pthread_mutex_lock(&pool->lock);
    pool->job = job;
    pool->context = context;
    pool->count = count;
    pool->taken = 0;
    pool->done = 0;
    pool->runs++;
    if (count > 1)
        pthread_cond_broadcast(&pool->has_items);
    work_off(pool, 0);
    yield_until(pool, &pool->done, count);
    while (pool->done < count)
        pthread_cond_wait(&pool->all_done, &pool->lock);
    pthread_mutex_unlock(&pool->lock);
}
