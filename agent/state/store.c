#include "agent/state/store.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#define LASTING_FOLDER "/var/lib/gatewright"
#define VOLATILE_FOLDER "/run/gatewright"
#define NEEDS_FOLDER "the agent needs a folder for its state (--state-dir)"

/* The bytes of the lock file that are locked. */
enum lock_part {
    LOCK_TURN,
    LOCK_DAEMON,
};

static bool is_in_own_namespace(struct stat *own)
{
    struct stat first;
    return stat("/proc/self/ns/net", own) == 0 && stat("/proc/1/ns/net", &first) == 0 &&
           own->st_ino != first.st_ino;
}

/* Unlike the inode's number, the cookie is not given to a later namespace. */
static uint64_t namespace_number(uint64_t otherwise)
{
    uint64_t cookie = otherwise;
    int descriptor = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (descriptor >= 0) {
        getsockopt(descriptor, SOL_SOCKET, SO_NETNS_COOKIE, &cookie, &(socklen_t){sizeof cookie});
        close(descriptor);
    }
    return cookie;
}

static bool is_lasting_folder_read_only(void)
{
    const char *nearest[] = {LASTING_FOLDER, "/var/lib", "/var", "/"};
    struct statvfs facts = {0};
    for (size_t i = 0; i < COUNT_OF(nearest) && statvfs(nearest[i], &facts) < 0; i++)
        continue;
    return facts.f_flag & ST_RDONLY;
}

static struct flock lock_of(enum lock_part part, short type)
{
    return (struct flock){.l_type = type, .l_whence = SEEK_SET, .l_start = part, .l_len = 1};
}

/* Only its owner can open it, so nobody else can keep the agent waiting. */
static int open_lock(const char *folder, int flags)
{
    char *path = mem_format("%s/lock", folder);
    int descriptor = open(path, flags | O_CLOEXEC | O_NOFOLLOW, 0600);
    free(path);
    return descriptor;
}

static bool has_daemon(const char *folder)
{
    struct store store = {.lock = open_lock(folder, O_RDONLY)};
    bool found = store_has_daemon(&store);
    store_unlock(&store);
    return found;
}

char *store_default_folder(void)
{
    struct stat own;
    if (is_in_own_namespace(&own))
        return mem_format(VOLATILE_FOLDER "/netns-%" PRIu64, namespace_number(own.st_ino));
    /* A remount must not part us from the daemon, which would undo all that we do. */
    bool lasting = has_daemon(LASTING_FOLDER) ||
                   (access(VOLATILE_FOLDER "/lock", F_OK) < 0 && !is_lasting_folder_read_only());
    return mem_text(lasting ? LASTING_FOLDER : VOLATILE_FOLDER);
}

static bool create_lock(const char *folder, int *descriptor, struct error *error)
{
    return (file_make_folders(folder, error) &&
            ((*descriptor = open_lock(folder, O_RDWR | O_CREAT)) >= 0 ||
             fail_errno(error, STATUS_FAILED, "cannot write to %s", folder))) ||
           fail_within(error, NEEDS_FOLDER);
}

static bool wait_for_turn(const struct store *store, short type, struct error *error)
{
    struct flock turn = lock_of(LOCK_TURN, type);
    while (fcntl(store->lock, F_OFD_SETLKW, &turn) < 0)
        if (errno != EINTR)
            return fail_errno(error, STATUS_FAILED, "cannot lock %s", store->folder);
    return true;
}

/* A file system that has turned read-only must not stop repairs. There only a shared lock can be
 * had, so those who are in the same plight take turns by flock. */
static bool take_turn_to_write(struct store *store, struct error *error)
{
    if (create_lock(store->folder, &store->lock, error))
        return wait_for_turn(store, F_WRLCK, error);
    return errno == EROFS && (store->lock = open_lock(store->folder, O_RDONLY)) >= 0 &&
           flock(store->lock, LOCK_EX) == 0 && wait_for_turn(store, F_RDLCK, error);
}

/* What a kill during store_save left behind. */
static void remove_drafts(const char *folder)
{
    static const char prefix[] = STATE_FILE ".gatewright-";
    DIR *listing = opendir(folder);
    if (!listing)
        return;
    for (const struct dirent *entry; (entry = readdir(listing));)
        if (strncmp(entry->d_name, prefix, sizeof prefix - 1) == 0)
            unlinkat(dirfd(listing), entry->d_name, 0);
    closedir(listing);
}

static bool read_state(struct store *store, const char *path, enum store_mode mode,
                       struct error *error)
{
    if (access(path, F_OK) < 0 && errno == ENOENT)
        return true;
    struct bytes file;
    if (!file_read(path, 5 * (size_t)BUNDLE_LARGEST_FILE, &file, error))
        return false;
    store->found = state_decode(file.data, file.size, &store->stored, error);
    free(file.data);
    if (store->found)
        return true;
    stored_record_free(&store->stored);
    if (mode == STORE_READ)
        return fail_within(error, "%s", path);
    warning("%s: %s; going on as if nothing was applied", path, error->message);
    return true;
}

bool store_open(struct store *store, const char *folder, enum store_mode mode, struct error *error)
{
    *store = (struct store){.folder = folder, .lock = -1};
    if (mode == STORE_WRITE) {
        if (!take_turn_to_write(store, error))
            return false;
        remove_drafts(folder);
    } else if ((store->lock = open_lock(folder, O_RDONLY)) >= 0 &&
               !wait_for_turn(store, F_RDLCK, error)) {
        return false;
    }
    char *path = mem_format("%s/" STATE_FILE, folder);
    bool done = read_state(store, path, mode, error);
    free(path);
    return done;
}

void store_unlock(struct store *store)
{
    if (store->lock >= 0)
        close(store->lock);
    store->lock = -1;
}

void store_close(struct store *store)
{
    store_unlock(store);
    stored_record_free(&store->stored);
}

bool store_check_writable(const char *folder, struct error *error)
{
    char *copy = mem_text(folder), *nearest = copy;
    while (access(nearest, F_OK) < 0 && errno == ENOENT && strcmp(nearest, ".") != 0)
        nearest = dirname(nearest);
    /* Only a folder has the entry ".". */
    char *inside = mem_format("%s/.", nearest);
    bool writable = faccessat(AT_FDCWD, inside, W_OK, AT_EACCESS) == 0 ||
                    fail_errno(error, STATUS_FAILED, NEEDS_FOLDER ": cannot write to %s", folder);
    free(inside);
    free(copy);
    return writable;
}

bool store_save(const struct store *store, const struct state_record *record, struct error *error)
{
    char *path = mem_format("%s/" STATE_FILE, store->folder);
    struct bytes file = state_encode(record);
    bool done = file_replace(path, file.data, file.size, 0644, error);
    free(file.data);
    free(path);
    return done;
}

bool store_restore(const struct store *store, struct error *error)
{
    if (store->found)
        return store_save(store, &store->stored.record, error);
    char *path = mem_format("%s/" STATE_FILE, store->folder);
    bool done = unlink(path) == 0 ? file_sync_parent(path, error)
                                  : fail_errno(error, STATUS_FAILED, "cannot delete %s", path);
    free(path);
    return done;
}

bool store_claim_for_daemon(const char *folder, int *descriptor, struct error *error)
{
    *descriptor = -1;
    struct flock claim = lock_of(LOCK_DAEMON, F_WRLCK);
    return create_lock(folder, descriptor, error) &&
           (fcntl(*descriptor, F_OFD_SETLK, &claim) == 0 ||
            fail(error, STATUS_FAILED, "another daemon runs with the state in %s", folder));
}

bool store_claim_is_lost(int descriptor)
{
    struct stat facts;
    return fstat(descriptor, &facts) == 0 && !facts.st_nlink;
}

bool store_has_daemon(const struct store *store)
{
    struct flock claim = lock_of(LOCK_DAEMON, F_RDLCK);
    return store->lock >= 0 && fcntl(store->lock, F_OFD_GETLK, &claim) == 0 &&
           claim.l_type != F_UNLCK;
}
