#include "agent/deploy/admission.h"

#include <dirent.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static bool trust_file(struct admission *admission, const char *path, struct error *error)
{
    struct public_key key;
    if (!public_key_read(path, &key, error))
        return false;
    PUSH(admission->keys, key);
    return true;
}

bool admission_trust(struct admission *admission, const char *path, struct error *error)
{
    DIR *folder = opendir(path);
    if (!folder)
        return trust_file(admission, path, error);
    bool done = true;
    for (const struct dirent *entry; done && (entry = readdir(folder));) {
        const char *ending = strrchr(entry->d_name, '.');
        if (!ending || strcmp(ending, ".pub") != 0)
            continue;
        char *file = mem_format("%s/%s", path, entry->d_name);
        done = trust_file(admission, file, error);
        free(file);
    }
    closedir(folder);
    return done;
}

bool check_signature(const struct admission *admission, const struct bundle *bundle,
                     struct error *error)
{
    return !admission->keys.count ||
           signature_check(bundle, admission->keys.items, admission->keys.count, error);
}

static bool check_node(const struct admission *admission, const struct deployment *latest,
                       const char *node, struct error *error)
{
    if (admission->node)
        return strcmp(admission->node, node) == 0 ||
               fail(error, STATUS_BAD_INPUT, "the bundle is for node %s, and this is %s", node,
                    admission->node);
    return !latest || strcmp(latest->bundle->content->node, node) == 0 ||
           fail(error, STATUS_BAD_INPUT,
                "the bundle is for node %s, and this one runs as %s; --node says that it changes",
                node, latest->bundle->content->node);
}

/* Revisions of another network say nothing, so its bundles could bring back anything. */
static bool check_succession(const struct bundle *last, const struct bundle *bundle,
                             struct error *error)
{
    if (strcmp(last->content->network, bundle->content->network) != 0)
        return fail(error, STATUS_BAD_INPUT,
                    "the bundle is for network %s, and this node is in %s; --allow-older takes it",
                    bundle->content->network, last->content->network);
    return bundle->header->revision >= last->header->revision ||
           fail(error, STATUS_BAD_INPUT,
                "the bundle has revision %" PRIu64 ", older than this node's %" PRIu64
                "; --allow-older takes it",
                bundle->header->revision, last->header->revision);
}

bool check_admission(const struct admission *admission, const struct state_record *record,
                     const struct bundle *bundle, struct error *error)
{
    const struct deployment *latest = record_latest(record);
    const struct deployment *last = latest ? latest : record->active.previous;
    return check_signature(admission, bundle, error) &&
           check_node(admission, latest, bundle->content->node, error) &&
           (!admission->keys.count || admission->allow_older || !last ||
            check_succession(last->bundle, bundle, error));
}
