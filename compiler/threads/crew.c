#include "compiler/threads/crew.h"

#include <pthread.h>
#include <stdlib.h>

struct member {
    struct crew *crew;
    uint32_t number;
    pthread_t thread;
};

struct crew {
    struct member *members; /* the first is the caller */
    uint32_t size;

    pthread_mutex_t lock; /* guards all below */
    pthread_cond_t has_items, all_done;
    crew_job *job;
    void *context;
    uint32_t count, taken, done;
    bool closing;
};

/* Called with the lock held. */
static void work_off(struct crew *crew, uint32_t member)
{
    while (crew->taken < crew->count) {
        uint32_t item = crew->taken++;
        pthread_mutex_unlock(&crew->lock);
        crew->job(crew->context, member, item);
        pthread_mutex_lock(&crew->lock);
        if (++crew->done == crew->count)
            pthread_cond_signal(&crew->all_done);
    }
}

static void *serve(void *argument)
{
    struct member *member = argument;
    struct crew *crew = member->crew;
    pthread_mutex_lock(&crew->lock);
    for (work_off(crew, member->number); !crew->closing; work_off(crew, member->number))
        pthread_cond_wait(&crew->has_items, &crew->lock);
    pthread_mutex_unlock(&crew->lock);
    return NULL;
}

struct crew *crew_create(uint32_t size)
{
    struct crew *crew = NEW(struct crew, 1);
    crew->members = NEW(struct member, size);
    pthread_mutex_init(&crew->lock, NULL);
    pthread_cond_init(&crew->has_items, NULL);
    pthread_cond_init(&crew->all_done, NULL);
    for (crew->size = 1; crew->size < size; crew->size++) {
        struct member *member = &crew->members[crew->size];
        *member = (struct member){.crew = crew, .number = crew->size};
        if (pthread_create(&member->thread, NULL, serve, member))
            break;
    }
    return crew;
}

void crew_free(struct crew *crew)
{
    pthread_mutex_lock(&crew->lock);
    crew->closing = true;
    pthread_cond_broadcast(&crew->has_items);
    pthread_mutex_unlock(&crew->lock);
    for (uint32_t i = 1; i < crew->size; i++)
        pthread_join(crew->members[i].thread, NULL);
    pthread_cond_destroy(&crew->has_items);
    pthread_cond_destroy(&crew->all_done);
    pthread_mutex_destroy(&crew->lock);
    free(crew->members);
    free(crew);
}

void crew_run(struct crew *crew, crew_job *job, void *context, uint32_t count)
{
    if (!crew) {
        for (uint32_t item = 0; item < count; item++)
            job(context, 0, item);
        return;
    }
    pthread_mutex_lock(&crew->lock);
    crew->job = job;
    crew->context = context;
    crew->count = count;
    crew->taken = crew->done = 0;
    if (count > 1)
        pthread_cond_broadcast(&crew->has_items);
    work_off(crew, 0);
    while (crew->done < count)
        pthread_cond_wait(&crew->all_done, &crew->lock);
    pthread_mutex_unlock(&crew->lock);
}
