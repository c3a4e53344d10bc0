#include "agent/state/refusal.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "proto/base/file.h"
#include "proto/base/memory.h"

static char *path_in(const char *folder)
{
    return mem_format("%s/refused", folder);
}

void refusal_note(const char *folder, const char *message)
{
    char *path = path_in(folder);
    struct error error;
    if (!message || !file_make_folders(folder, &error) ||
        !file_replace(path, message, strlen(message), 0644, &error))
        unlink(path);
    free(path);
}

char *refusal_read(const char *folder)
{
    char *path = path_in(folder);
    struct bytes file;
    struct error error;
    bool found = file_read(path, sizeof error.message, &file, &error);
    free(path);
    return found ? (char *)file.data : NULL;
}
