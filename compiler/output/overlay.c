#include "compiler/output/overlay.h"

#include <stdlib.h>
#include <string.h>

#include "compiler/output/compilation_writer.h"

static const struct own_files own_files[] = {
    {.pattern = "etc/gatewright/bundle.pb"},
    {"etc/gatewright/bundles/*.pb", .recognise = is_own_bundle},
    {.pattern = "etc/gatewright/trusted/overlay-*.pub"},
    {0},
};

static bool add_bundle(const struct compilation *compilation, const struct overlay *overlay,
                       const char *node, struct folder *folder, struct error *error)
{
    struct bundle *bundle = compilation_bundle(compilation, node, error);
    if (!bundle)
        return false;
    char *name = overlay->node ? mem_text("etc/gatewright/bundle.pb")
                               : mem_format("etc/gatewright/bundles/%s.pb", node);
    bool done = !overlay->trusted_count ||
                signature_check(bundle, overlay->trusted, overlay->trusted_count, error) ||
                fail_within(error, "the device would refuse bundles/%s.pb", node);
    done = done && folder_write(folder, name, bundle->file.data, bundle->file.size, 0644, error);
    free(name);
    bundle_free(bundle);
    return done;
}

static bool add_key(const struct public_key *key, size_t number, struct folder *folder,
                    struct error *error)
{
    char *name = mem_format("etc/gatewright/trusted/overlay-%zu.pub", number);
    char *line = public_key_line(key);
    bool done = folder_write(folder, name, line, strlen(line), 0644, error);
    free(name);
    free(line);
    return done;
}

int64_t overlay_write(const struct compilation *compilation, const struct overlay *overlay,
                      const char *path, struct error *error)
{
    struct folder *folder = folder_begin(path, own_files, error);
    size_t count = overlay->node ? 1 : compilation->files.count;
    bool done = folder != NULL;
    for (size_t i = 0; done && i < count; i++)
        done = add_bundle(compilation, overlay,
                          overlay->node ? overlay->node : compilation->files.items[i].node, folder,
                          error);
    for (size_t i = 0; done && i < overlay->trusted_count; i++)
        done = add_key(&overlay->trusted[i], i + 1, folder, error);
    if (done && folder_set_times(folder, overlay->modified, error))
        return folder_commit(folder, error) ? (int64_t)count : -1;
    folder_discard(folder);
    return -1;
}
