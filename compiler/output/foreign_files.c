#include "compiler/output/foreign_files.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "compiler/output/single_file.h"
#include "proto/base/memory.h"

enum {
    MOST_FOREIGN_FILES = 100000,
    MOST_WITHOUT_OUTPUT = 100, /* in a folder that we have never written to */
};

struct folder_scan {
    const char *folder;
    const char *draft; /* NULL only counts */
    const struct own_files *own;
    size_t own_count, foreign_count;
};

static bool is_in_draft(const struct folder_scan *survey, const char *name)
{
    char *successor = survey->draft ? mem_format("%s/%s", survey->draft, name) : NULL;
    bool found = successor && access(successor, F_OK) == 0;
    free(successor);
    return found;
}

static bool is_recognised(const struct folder_scan *survey, const struct own_files *own,
                          const char *name, const char *path)
{
    if (own->recognise)
        return own->recognise(path, is_in_draft(survey, name));
    return !own->mark || single_file_has_mark(path, own->mark, strlen(own->mark));
}

static bool is_ours(const struct folder_scan *survey, const char *name, const char *path)
{
    for (const struct own_files *own = survey->own; own->pattern; own++)
        if (fnmatch(own->pattern, name, FNM_PATHNAME) == 0 &&
            is_recognised(survey, own, name, path))
            return true;
    return false;
}

/* Whether each run writes a file of this very name. */
static bool is_reserved(const struct folder_scan *survey, const char *name)
{
    for (const struct own_files *own = survey->own; own->pattern; own++)
        if (own->mark && strcmp(own->pattern, name) == 0)
            return true;
    return false;
}

static bool in_the_way(const char *path, struct error *error)
{
    return fail(error, STATUS_BAD_INPUT,
                "%s is in the way and is not ours to replace; move it or choose another folder",
                path);
}

static bool not_kept(const char *path, struct error *error)
{
    return errno == EEXIST ? in_the_way(path, error)
                           : fail_errno(error, STATUS_FAILED, "cannot keep %s", path);
}

static bool survey_folder(struct folder_scan *survey, const char *prefix, struct error *error);

static bool survey_subfolder(struct folder_scan *survey, const char *name, const char *path,
                             const char *copy, mode_t mode, struct error *error)
{
    struct stat facts;
    bool made = copy && mkdir(copy, (mode & 07777) | S_IRWXU) == 0;
    if (copy && !made && (lstat(copy, &facts) < 0 || !S_ISDIR(facts.st_mode)))
        return not_kept(path, error);
    const struct folder_scan before = *survey;
    char *prefix = mem_format("%s/", name);
    bool done = survey_folder(survey, prefix, error);
    free(prefix);
    /* A folder that held only our files goes with them. */
    if (made && survey->own_count > before.own_count)
        rmdir(copy);
    return done;
}

static bool survey_entry(struct folder_scan *survey, const char *name, const char *path,
                         struct error *error)
{
    struct stat facts;
    if (lstat(path, &facts) < 0)
        return fail_errno(error, STATUS_FAILED, "%s", path);
    if (S_ISREG(facts.st_mode) && is_ours(survey, name, path)) {
        survey->own_count++;
        return true;
    }
    if (is_reserved(survey, name))
        return in_the_way(path, error);
    if (++survey->foreign_count > MOST_FOREIGN_FILES)
        return fail(error, STATUS_BAD_INPUT, "%s holds too many other files; choose a new folder",
                    survey->folder);
    char *copy = survey->draft ? mem_format("%s/%s", survey->draft, name) : NULL;
    bool done =
        S_ISDIR(facts.st_mode)
            ? survey_subfolder(survey, name, path, copy, facts.st_mode, error)
            : !copy || linkat(AT_FDCWD, path, AT_FDCWD, copy, 0) == 0 || not_kept(path, error);
    free(copy);
    return done;
}

static bool survey_folder(struct folder_scan *survey, const char *prefix, struct error *error)
{
    char *place = mem_format("%s/%s", survey->folder, prefix);
    DIR *listing = opendir(place);
    bool done = listing || fail_errno(error, STATUS_FAILED, "%s", place);
    for (const struct dirent *entry; done && (entry = readdir(listing));) {
        if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0)
            continue;
        char *path = mem_format("%s%s", place, entry->d_name);
        done = survey_entry(survey, path + strlen(survey->folder) + 1, path, error);
        free(path);
    }
    if (listing)
        closedir(listing);
    free(place);
    return done;
}

bool foreign_files_check(const char *folder, const struct own_files *own, struct error *error)
{
    struct folder_scan survey = {.folder = folder, .own = own};
    if (!survey_folder(&survey, "", error))
        return false;
    return survey.own_count || survey.foreign_count <= MOST_WITHOUT_OUTPUT ||
           fail(error, STATUS_BAD_INPUT,
                "%s holds many other files and no earlier output; choose a new folder", folder);
}

bool foreign_files_link(const char *folder, const char *draft, const struct own_files *own,
                        struct error *error)
{
    struct folder_scan survey = {.folder = folder, .draft = draft, .own = own};
    return survey_folder(&survey, "", error);
}
