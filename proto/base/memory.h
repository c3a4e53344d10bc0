/* Allocation that cannot fail: without memory the program says so and exits with status 1. */
#pragma once

#include <stddef.h>

#include "proto/base/error.h"

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define NEVER_NULL __attribute__((returns_nonnull))

/* Zeroed. */
void *mem_array(size_t count, size_t size) NEVER_NULL;
void *mem_resize(void *items, size_t count, size_t size) NEVER_NULL;
void *mem_copy(const void *items, size_t count, size_t size) NEVER_NULL;
char *mem_text(const char *text) NEVER_NULL;
char *mem_format(const char *format, ...) PRINTF_LIKE(1) NEVER_NULL;

#define NEW(type, count) ((type *)mem_array(count, sizeof(type)))

/* A growing array. Start it zeroed, and free its items. */
#define VECTOR(type)            \
    struct {                    \
        type *items;            \
        size_t count, capacity; \
    }

void *mem_grow(void *items, size_t *capacity, size_t size) NEVER_NULL;

/* Appends a value, which must not be read from the vector itself. */
#define PUSH(vector, ...)                                                                          \
    do {                                                                                           \
        if ((vector).count == (vector).capacity)                                                   \
            (vector).items =                                                                       \
                mem_grow((vector).items, &(vector).capacity, sizeof(__typeof__(*(vector).items))); \
        (vector).items[(vector).count] = (__VA_ARGS__);                                            \
        (vector).count++;                                                                          \
    } while (0)

/* qsort, but an empty array may be NULL. */
void sort(void *items, size_t count, size_t size, int (*compare)(const void *, const void *));

/* -1, 0 or 1, for the comparisons of sort. */
#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

/* Many allocations that are freed together. Start it zeroed. */
struct arena {
    struct arena_block *blocks;
};

/* Zeroed. */
void *arena_array(struct arena *arena, size_t count, size_t size) NEVER_NULL;
char *arena_text(struct arena *arena, const char *text) NEVER_NULL;
void arena_free(struct arena *arena);

#define ARENA_NEW(arena, type, count) ((type *)arena_array(arena, count, sizeof(type)))
