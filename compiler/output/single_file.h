/* An output that is one file. It replaces only what an earlier run wrote, known by a mark. */
#pragma once

#include "proto/base/file.h"

/* Whether the mark stands in the first 4 KiB. An empty file, which nobody can miss, passes too. */
bool single_file_has_mark(const char *path, const void *mark, size_t mark_size);

/* Refuses an existing file without the mark. `what` completes "is not ...". */
MUST_USE bool single_file_check(const char *path, const char *mark, const char *what,
                                struct error *error);

/* Replaces the file at once, and creates its missing parents. */
MUST_USE bool single_file_write(const char *path, const void *data, size_t size,
                                struct error *error);
