#include "proto/base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "proto/base/memory.h"

static bool too_large(const char *path, size_t limit, struct error *error)
{
    return fail(error, STATUS_BAD_INPUT, "%s: the file is larger than the limit of %zu bytes", path,
                limit);
}

static bool read_all(int descriptor, const char *path, size_t limit, struct bytes *content,
                     struct error *error)
{
    struct stat facts;
    if (fstat(descriptor, &facts) < 0)
        return fail_errno(error, STATUS_FAILED, "%s", path);
    if ((uint64_t)facts.st_size > limit)
        return too_large(path, limit, error);
    /* Pipes state no size, so the buffer may have to grow. */
    size_t capacity = (size_t)facts.st_size + 1024;
    content->data = mem_resize(NULL, capacity, 1);
    for (;;) {
        ssize_t got = read(descriptor, content->data + content->size, capacity - content->size);
        if (got == 0)
            break;
        if (got < 0 && errno != EINTR)
            return fail_errno(error, errno == EISDIR ? STATUS_BAD_INPUT : STATUS_FAILED, "%s",
                              path);
        content->size += got > 0 ? (size_t)got : 0;
        if (content->size > limit)
            return too_large(path, limit, error);
        if (content->size == capacity)
            content->data = mem_grow(content->data, &capacity, 1);
    }
    content->data[content->size] = '\0';
    return true;
}

bool file_read(const char *path, size_t limit, struct bytes *content, struct error *error)
{
    *content = (struct bytes){0};
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        bool misnamed = errno == ENOENT || errno == ENOTDIR || errno == ENAMETOOLONG;
        return fail_errno(error, misnamed ? STATUS_BAD_INPUT : STATUS_FAILED, "%s", path);
    }
    bool done = read_all(descriptor, path, limit, content, error);
    close(descriptor);
    if (!done) {
        free(content->data);
        *content = (struct bytes){0};
    }
    return done;
}

/* Closes the descriptor. On failure errno holds the cause. */
static bool write_all(int descriptor, const uint8_t *data, size_t size, bool durable)
{
    while (size) {
        ssize_t written = write(descriptor, data, size);
        if (written < 0 && errno == EINTR)
            continue;
        if (written < 0)
            break;
        data += written;
        size -= (size_t)written;
    }
    if (size || (durable && fsync(descriptor) < 0)) {
        int cause = errno;
        close(descriptor);
        errno = cause;
        return false;
    }
    return close(descriptor) == 0;
}

static bool write_new(const char *path, const void *data, size_t size, mode_t mode, bool durable)
{
    int descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    return descriptor >= 0 && write_all(descriptor, data, size, durable);
}

bool file_create(const char *path, const void *data, size_t size, mode_t mode, struct error *error)
{
    return write_new(path, data, size, mode, false) ||
           fail_errno(error, STATUS_FAILED, "cannot write %s", path);
}

static bool replace(const char *path, const void *data, size_t size, mode_t mode,
                    struct error *error)
{
    /* Renaming over a device or a pipe would destroy it. */
    struct stat facts;
    if (stat(path, &facts) == 0 && !S_ISREG(facts.st_mode)) {
        int descriptor = open(path, O_WRONLY | O_CLOEXEC);
        return (descriptor >= 0 && write_all(descriptor, data, size, false)) ||
               fail_errno(error, STATUS_FAILED, "cannot write %s", path);
    }
    char *draft = mem_format("%s.gatewright-%ld", path, (long)getpid());
    unlink(draft);
    bool done = write_new(draft, data, size, mode, true) && rename(draft, path) == 0;
    if (!done) {
        error_set_errno(error, STATUS_FAILED, "cannot write %s", path);
        unlink(draft);
    }
    free(draft);
    return done && file_sync_parent(path, error);
}

bool file_replace(const char *path, const void *data, size_t size, mode_t mode, struct error *error)
{
    /* A symbolic link stays, and its target is replaced. */
    char *target = realpath(path, NULL);
    bool done = replace(target ? target : path, data, size, mode, error);
    free(target);
    return done;
}

bool file_sync_parent(const char *path, struct error *error)
{
    char *copy = mem_text(path);
    const char *parent = dirname(copy);
    int descriptor = open(parent, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    /* Some file systems cannot sync a folder. */
    bool done = (descriptor >= 0 && (fsync(descriptor) == 0 || errno == EINVAL)) ||
                fail_errno(error, STATUS_FAILED, "cannot sync %s", parent);
    if (descriptor >= 0)
        close(descriptor);
    free(copy);
    return done;
}

bool file_make_folders(const char *path, struct error *error)
{
    char *partial = mem_format("%s/", path);
    bool done = true;
    for (char *slash = strchr(partial + 1, '/'); done && slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (access(partial, F_OK) < 0 && mkdir(partial, 0777) < 0 && errno != EEXIST)
            done = fail_errno(error, STATUS_FAILED, "cannot create %s", partial);
        *slash = '/';
    }
    free(partial);
    return done;
}
