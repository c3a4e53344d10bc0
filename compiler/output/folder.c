#include "compiler/output/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "compiler/output/foreign_files.h"
#include "proto/base/file.h"
#include "proto/base/memory.h"

struct folder {
    char *path, *draft;
    const struct own_files *own;
    int parent;           /* locked, so that two runs do not share the draft */
    char *made_subfolder; /* the last one, to spare a look at the disk for each file */
};

static bool holds_working_folder(const char *real_path)
{
    char *working = getcwd(NULL, 0);
    size_t length = strcmp(real_path, "/") == 0 ? 0 : strlen(real_path);
    bool holds = working && strncmp(working, real_path, length) == 0 &&
                 (working[length] == '/' || !working[length]);
    free(working);
    return holds;
}

static bool check_existing(const char *path, const char *real_path, const struct own_files *own,
                           struct error *error)
{
    struct stat facts, above;
    if (stat(real_path, &facts) < 0 || !S_ISDIR(facts.st_mode))
        return fail(error, STATUS_BAD_INPUT, "%s exists and is not a folder", path);
    char *parent = mem_format("%s/..", real_path);
    bool mounted = stat(parent, &above) == 0 && above.st_dev != facts.st_dev;
    free(parent);
    if (mounted || holds_working_folder(real_path))
        return fail(error, STATUS_BAD_INPUT,
                    "%s %s, so it cannot be replaced; name a new folder inside it", path,
                    mounted ? "is a mount point" : "holds the working directory");
    return foreign_files_check(path, own, error);
}

bool folder_check(const char *path, const struct own_files *own, struct error *error)
{
    char *real_path = realpath(path, NULL);
    if (!real_path)
        return errno == ENOENT || fail_errno(error, STATUS_FAILED, "%s", path);
    bool usable = check_existing(path, real_path, own, error);
    free(real_path);
    return usable;
}

static int remove_entry(const char *path, const struct stat *facts, int kind, struct FTW *place)
{
    (void)facts, (void)kind, (void)place;
    return remove(path);
}

/* Only for drafts, which hold nothing but our files and second links to users' files. */
static void remove_tree(const char *path)
{
    nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
}

static bool open_draft(struct folder *folder, struct error *error)
{
    char *for_parent = mem_text(folder->path), *for_name = mem_text(folder->path);
    const char *parent = dirname(for_parent);
    folder->draft = mem_format("%s/.%.200s.gatewright-draft", parent, basename(for_name));
    bool done = file_make_folders(parent, error);
    if (done) {
        folder->parent = open(parent, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
        done = folder->parent >= 0 || fail_errno(error, STATUS_FAILED, "%s", parent);
    }
    free(for_parent);
    free(for_name);
    if (!done)
        return false;
    /* Where the file system has no locks we go on without. */
    while (flock(folder->parent, LOCK_EX) < 0 && errno == EINTR)
        continue;
    remove_tree(folder->draft); /* of a run that was killed */
    return mkdir(folder->draft, 0777) == 0 ||
           fail_errno(error, STATUS_FAILED, "cannot create a folder beside %s", folder->path);
}

struct folder *folder_begin(const char *path, const struct own_files *own, struct error *error)
{
    if (!folder_check(path, own, error))
        return NULL;
    struct folder *folder = NEW(struct folder, 1);
    *folder = (struct folder){.path = realpath(path, NULL), .own = own, .parent = -1};
    if (!folder->path)
        folder->path = mem_text(path);
    if (open_draft(folder, error))
        return folder;
    folder_discard(folder);
    return NULL;
}

static bool stays_inside(const char *name, struct error *error)
{
    char *framed = mem_format("/%s/", name);
    bool inside = !strstr(framed, "//") && !strstr(framed, "/../") && !strstr(framed, "/./");
    free(framed);
    return inside || fail(error, STATUS_BAD_INPUT, "'%s' cannot be the name of a file", name);
}

bool folder_make_subfolder(struct folder *folder, const char *name, struct error *error)
{
    if (folder->made_subfolder && strcmp(folder->made_subfolder, name) == 0)
        return true;
    char *path = mem_format("%s/%s", folder->draft, name);
    bool done = stays_inside(name, error) && file_make_folders(path, error);
    free(path);
    free(folder->made_subfolder);
    folder->made_subfolder = done ? mem_text(name) : NULL;
    return done;
}

/* The caller frees the path. */
static char *prepare_file(struct folder *folder, const char *name, struct error *error)
{
    const char *slash = strrchr(name, '/');
    char *subfolder = slash ? mem_format("%.*s", (int)(slash - name), name) : NULL;
    bool ready =
        stays_inside(name, error) && (!slash || folder_make_subfolder(folder, subfolder, error));
    free(subfolder);
    return ready ? mem_format("%s/%s", folder->draft, name) : NULL;
}

bool folder_write(struct folder *folder, const char *name, const void *data, size_t size,
                  mode_t mode, struct error *error)
{
    char *path = prepare_file(folder, name, error);
    bool done = path && file_create(path, data, size, mode, error);
    free(path);
    return done;
}

FILE *folder_open(struct folder *folder, const char *name, mode_t mode, struct error *error)
{
    char *path = prepare_file(folder, name, error);
    if (!path)
        return NULL;
    int descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    FILE *file = descriptor < 0 ? NULL : fdopen(descriptor, "w");
    if (!file)
        error_set_errno(error, STATUS_FAILED, "cannot write %s/%s", folder->path, name);
    if (!file && descriptor >= 0)
        close(descriptor);
    free(path);
    return file;
}

bool folder_close(const struct folder *folder, FILE *file, struct error *error)
{
    bool written = !ferror(file);
    return (fclose(file) == 0 && written) ||
           fail_errno(error, STATUS_FAILED, "cannot write to %s", folder->path);
}

static bool set_times(int parent, const char *name, const struct timespec times[2])
{
    int descriptor = openat(parent, name, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    DIR *listing = descriptor < 0 ? NULL : fdopendir(descriptor);
    bool done = listing || errno == ENOTDIR;
    for (const struct dirent *entry; listing && done && (entry = readdir(listing));)
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            done = set_times(descriptor, entry->d_name, times);
    if (listing)
        closedir(listing);
    return done && utimensat(parent, name, times, 0) == 0;
}

bool folder_set_times(const struct folder *folder, nanos since_epoch, struct error *error)
{
    const struct timespec time = nanos_to_timespec(since_epoch);
    return set_times(AT_FDCWD, folder->draft, (struct timespec[]){time, time}) ||
           fail_errno(error, STATUS_FAILED, "cannot write to %s", folder->path);
}

/* Leaves the old folder under the draft's name. */
static bool swap(const struct folder *folder)
{
    if (renameat2(AT_FDCWD, folder->draft, AT_FDCWD, folder->path, RENAME_EXCHANGE) == 0)
        return true;
    if (errno != EINVAL && errno != ENOSYS)
        return false;
    /* Without that call, as on NFS, the old folder steps aside for a moment. */
    char *aside = mem_format("%s-old", folder->draft);
    bool done = rename(folder->path, aside) == 0;
    if (done && rename(folder->draft, folder->path) < 0) {
        int cause = errno;
        rename(aside, folder->path);
        errno = cause;
        done = false;
    }
    if (done)
        rename(aside, folder->draft);
    free(aside);
    return done;
}

static bool activate(const struct folder *folder, struct error *error)
{
    struct stat old;
    bool replaces = stat(folder->path, &old) == 0;
    if (replaces && !foreign_files_link(folder->path, folder->draft, folder->own, error))
        return false;
    /* One sync of the file system costs far less than one for each of thousands of files. */
    if ((replaces && chmod(folder->draft, old.st_mode & 07777) < 0) || syncfs(folder->parent) < 0 ||
        !(replaces ? swap(folder) : rename(folder->draft, folder->path) == 0))
        return fail_errno(error, STATUS_FAILED, "cannot write %s", folder->path);
    return file_sync_parent(folder->path, error);
}

bool folder_commit(struct folder *folder, struct error *error)
{
    bool done = activate(folder, error);
    folder_discard(folder);
    return done;
}

void folder_discard(struct folder *folder)
{
    if (!folder)
        return;
    if (folder->parent >= 0) {
        remove_tree(folder->draft);
        close(folder->parent);
    }
    free(folder->path);
    free(folder->draft);
    free(folder->made_subfolder);
    free(folder);
}
