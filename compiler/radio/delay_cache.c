#include "compiler/radio/delay_cache.h"

#include <pthread.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

struct cached {
    const struct radio_profile *radio;
    const uint32_t *sizes;
    uint32_t count;
    struct delay_curve curve;
};

struct delay_cache {
    pthread_mutex_t lock;
    void *tree;
    struct arena arena;
};

struct delay_cache *delay_cache_create(void)
{
    struct delay_cache *cache = NEW(struct delay_cache, 1);
    pthread_mutex_init(&cache->lock, NULL);
    return cache;
}

static void release_entry(void *entry)
{
    free(((struct cached *)entry)->curve.points.items);
}

void delay_cache_free(struct delay_cache *cache)
{
    if (!cache)
        return;
    tdestroy(cache->tree, release_entry);
    arena_free(&cache->arena);
    pthread_mutex_destroy(&cache->lock);
    free(cache);
}

static int compare_entries(const void *left, const void *right)
{
    const struct cached *a = left, *b = right;
    if (a->radio != b->radio)
        return COMPARE((uintptr_t)a->radio, (uintptr_t)b->radio);
    if (a->count != b->count)
        return COMPARE(a->count, b->count);
    return a->radio->point_count == 1 ? 0 : memcmp(a->sizes, b->sizes, a->count * sizeof(uint32_t));
}

static const struct delay_curve *find_or_add(struct delay_cache *cache, struct cached key);

static struct delay_curve work_out(struct delay_cache *cache, struct cached key)
{
    if (key.count == 1)
        return curve_of_frame(key.radio, key.sizes[0]);
    const struct delay_curve **frames = NEW(const struct delay_curve *, key.count);
    struct delay_curve curve = {.measured = true};
    for (uint32_t i = 0; i < key.count; i++) {
        frames[i] = find_or_add(
            cache, (struct cached){.radio = key.radio, .sizes = &key.sizes[i], .count = 1});
        curve.deviation = key.radio->capacity_bps ? nanos_max(curve.deviation, frames[i]->deviation)
                                                  : curve.deviation + frames[i]->deviation;
        curve.measured &= frames[i]->measured;
    }
    if (curve.measured)
        curve = key.radio->capacity_bps ? curve_of_overlapping(frames, key.count)
                                        : curve_of_burst(frames, key.count);
    free(frames);
    return curve;
}

static const struct delay_curve *find_or_add(struct delay_cache *cache, struct cached key)
{
    struct cached **found = tfind(&key, &cache->tree, compare_entries);
    if (found)
        return &(*found)->curve;
    struct cached *entry = ARENA_NEW(&cache->arena, struct cached, 1);
    *entry = key;
    entry->sizes = memcpy(ARENA_NEW(&cache->arena, uint32_t, key.count), key.sizes,
                          key.count * sizeof(uint32_t));
    entry->curve = work_out(cache, key);
    tsearch(entry, &cache->tree, compare_entries);
    return &entry->curve;
}

const struct delay_curve *delay_cache_curve(struct delay_cache *cache,
                                            const struct radio_profile *radio,
                                            const uint32_t *sizes, uint32_t count)
{
    pthread_mutex_lock(&cache->lock);
    const struct delay_curve *curve =
        find_or_add(cache, (struct cached){.radio = radio, .sizes = sizes, .count = count});
    pthread_mutex_unlock(&cache->lock);
    return curve;
}
