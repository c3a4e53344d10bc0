/* Serves the readers' files from memory, for tests and fuzzers. */
#pragma once

#include <string.h>

#include "compiler/input/text_file.h"

/* Lists end with one that has no path. */
struct memory_file {
    const char *path;
    const void *data;
    size_t size;
};

#define TEXT_FILE(path, text) ((struct memory_file){path, text, strlen(text)})

static inline bool memory_file_read(const void *context, const char *path, size_t limit,
                                    struct bytes *content, struct error *error)
{
    const struct memory_file *file = context;
    while (file->path && strcmp(file->path, path) != 0)
        file++;
    if (!file->path || file->size > limit)
        return fail(error, STATUS_BAD_INPUT, "%s: no such file", path);
    *content = (struct bytes){mem_array(file->size + 1, 1), file->size};
    memcpy(content->data, file->data, file->size);
    return true;
}

#define MEMORY_FILES(...) \
    (&(struct file_source){memory_file_read, (const struct memory_file[]){__VA_ARGS__, {0}}})
