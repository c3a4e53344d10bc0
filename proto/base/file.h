/* Whole files, read at once and replaced at once. */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

#include "proto/base/error.h"

/* The owner frees `data`. */
struct bytes {
    uint8_t *data;
    size_t size;
};

/* A NUL follows the content. A file that is absent or larger than `limit` is bad input. */
MUST_USE bool file_read(const char *path, size_t limit, struct bytes *content, struct error *error);

/* Writes a new file, failing if the name is taken. The caller makes it durable. */
MUST_USE bool file_create(const char *path, const void *data, size_t size, mode_t mode,
                          struct error *error);

/* After a kill or a power cut the path holds the old content or the new. */
MUST_USE bool file_replace(const char *path, const void *data, size_t size, mode_t mode,
                           struct error *error);

/* Makes the creation, renaming or removal of `path` durable. */
MUST_USE bool file_sync_parent(const char *path, struct error *error);

/* Creates a folder and its missing parents. */
MUST_USE bool file_make_folders(const char *path, struct error *error);
