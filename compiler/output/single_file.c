#include "compiler/output/single_file.h"

#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "proto/base/memory.h"

enum {
    MARK_BYTES = 4096
};

bool single_file_has_mark(const char *path, const void *mark, size_t mark_size)
{
    char head[MARK_BYTES];
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return false;
    ssize_t size = read(descriptor, head, sizeof head);
    close(descriptor);
    return size == 0 || (size > 0 && memmem(head, (size_t)size, mark, mark_size));
}

bool single_file_check(const char *path, const char *mark, const char *what, struct error *error)
{
    struct stat facts;
    if (stat(path, &facts) < 0 || S_ISCHR(facts.st_mode) || S_ISFIFO(facts.st_mode))
        return true;
    return (S_ISREG(facts.st_mode) && single_file_has_mark(path, mark, strlen(mark))) ||
           fail(error, STATUS_BAD_INPUT, "%s exists and is not %s; move it or choose another name",
                path, what);
}

bool single_file_write(const char *path, const void *data, size_t size, struct error *error)
{
    char *copy = mem_text(path);
    bool done = file_make_folders(dirname(copy), error);
    free(copy);
    return done && file_replace(path, data, size, 0666, error);
}
