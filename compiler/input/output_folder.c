#include "compiler/input/output_folder.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "compiler/input/schedule_file.h"

static const char bundle_suffix[] = ".pb";

struct schedule *output_folder_schedule(const char *folder, struct error *error)
{
    char *path = mem_format("%s/schedule.json", folder);
    struct bytes file;
    struct schedule *schedule = NULL;
    if (file_read(path, LARGEST_SCHEDULE_FILE, &file, error))
        schedule = schedule_parse(path, &file, error);
    free(file.data);
    free(path);
    return schedule;
}

static int is_bundle(const struct dirent *entry)
{
    const char *suffix = strrchr(entry->d_name, '.');
    return suffix && strcmp(suffix, bundle_suffix) == 0;
}

static bool read_bundle(const char *bundles, char *name, struct compilation *compilation,
                        struct error *error)
{
    char *path = mem_format("%s/%s", bundles, name);
    struct bytes file;
    bool done = file_read(path, BUNDLE_LARGEST_FILE, &file, error);
    free(path);
    name[strlen(name) - strlen(bundle_suffix)] = '\0';
    if (done)
        compilation_add(compilation, name, file);
    return done;
}

bool output_folder_read(const char *folder, struct compilation *compilation, struct error *error)
{
    *compilation = (struct compilation){.schedule = output_folder_schedule(folder, error)};
    if (!compilation->schedule)
        return false;
    char *bundles = mem_format("%s/bundles", folder);
    struct dirent **entries = NULL;
    int count = scandir(bundles, &entries, is_bundle, alphasort);
    compilation->has_bundles = count >= 0;
    bool done = count >= 0 || errno == ENOENT || fail_errno(error, STATUS_FAILED, "%s", bundles);
    for (int i = 0; i < count; i++) {
        done = done && read_bundle(bundles, entries[i]->d_name, compilation, error);
        free(entries[i]);
    }
    free(entries);
    free(bundles);
    return done;
}
