/*
 * An output folder that is replaced as a whole or not at all. Files go into a draft beside it, and
 * one rename swaps the two. Files in the folder that are not ours are carried over.
 */
#pragma once

#include <stdio.h>
#include <sys/types.h>

#include "proto/base/error.h"
#include "proto/base/nanos.h"

/* Files that an earlier run wrote, and that may therefore go. A table ends with a NULL pattern. */
struct own_files {
    const char *pattern; /* of the path within the folder, for fnmatch; '*' stops at '/' */
    const char *mark;    /* text that stands in the first 4 KiB of each, or NULL */
    /* In place of a mark, or NULL. `replaced`: this run has written a file of the same name. */
    bool (*recognise)(const char *path, bool replaced);
};

struct folder;

/* Tells before any long work whether the path can be used. Changes nothing. */
MUST_USE bool folder_check(const char *path, const struct own_files *own, struct error *error);

MUST_USE struct folder *folder_begin(const char *path, const struct own_files *own,
                                     struct error *error);

/* `name` is a path within the folder, which it cannot leave. Its parents are created. */
MUST_USE bool folder_write(struct folder *folder, const char *name, const void *data, size_t size,
                           mode_t mode, struct error *error);
MUST_USE bool folder_make_subfolder(struct folder *folder, const char *name, struct error *error);

/* The same for content that is printed; folder_close reports what went wrong on the way. */
MUST_USE FILE *folder_open(struct folder *folder, const char *name, mode_t mode,
                           struct error *error);
MUST_USE bool folder_close(const struct folder *folder, FILE *file, struct error *error);

/* Gives all that is written so far one time, for output that must be reproducible. */
MUST_USE bool folder_set_times(const struct folder *folder, nanos since_epoch, struct error *error);

/* Both free the folder. */
MUST_USE bool folder_commit(struct folder *folder, struct error *error);
void folder_discard(struct folder *folder);
