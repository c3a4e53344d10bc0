/* Works each delay curve out once: thousands of routes ask for the same few. Thread-safe. */
#pragma once

#include "compiler/radio/delay_curve.h"

struct delay_cache;

struct delay_cache *delay_cache_create(void) NEVER_NULL;
void delay_cache_free(struct delay_cache *cache);

/* The curve of one instance with these frames; it lives as long as the cache. Where some of
 * several frames have only bounds, it has a deviation but no points. */
const struct delay_curve *delay_cache_curve(struct delay_cache *cache,
                                            const struct radio_profile *radio,
                                            const uint32_t *sizes, uint32_t count) NEVER_NULL;
