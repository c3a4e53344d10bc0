#include "compiler/output/overlay.h"

#include <stdlib.h>
#include <string.h>

#include "compiler/output/compilation_writer.h"

static const struct own_files own_files[] = {
    {.pattern = "etc/gatewright/bundle.pb"},
    {"etc/gatewright/bundles/*.pb", .recognise = is_own_bundle},
    {.pattern = "etc/gatewright/trusted/overlay-*.pub"},
    {.pattern = "etc/gatewright/fallbacks/*/bundle.pb"},
    {"etc/gatewright/fallbacks/*/bundles/*.pb", .recognise = is_own_bundle},
    {0},
};

static bool add_bundle(const struct compilation *compilation, const struct overlay *overlay,
                       const char *node, const char *prefix, struct folder *folder,
                       struct error *error)
{
    struct bundle *bundle = compilation_bundle(compilation, node, error);
    if (!bundle)
        return false;
    char *name = overlay->node ? mem_format("etc/gatewright/%sbundle.pb", prefix)
                               : mem_format("etc/gatewright/%sbundles/%s.pb", prefix, node);
    bool done = !overlay->trusted_count ||
                signature_check(bundle, overlay->trusted, overlay->trusted_count, error) ||
                fail_within(error, "the device would refuse %sbundles/%s.pb", prefix, node);
    done = done && folder_write(folder, name, bundle->file.data, bundle->file.size, 0644, error);
    free(name);
    bundle_free(bundle);
    return done;
}

static bool add_fallback(const struct compilation *fallback, const char *name,
                         const struct overlay *overlay, struct folder *folder, struct error *error)
{
    char *prefix = mem_format("fallbacks/%s/", name);
    bool done = true;
    for (size_t i = 0; done && i < fallback->files.count; i++)
        if (!overlay->node || strcmp(overlay->node, fallback->files.items[i].node) == 0)
            done =
                add_bundle(fallback, overlay, fallback->files.items[i].node, prefix, folder, error);
    free(prefix);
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
                          overlay->node ? overlay->node : compilation->files.items[i].node, "",
                          folder, error);
    for (uint32_t i = 0; done && i < compilation->schedule->fallback_count; i++)
        done = add_fallback(&overlay->fallbacks[i], compilation->schedule->fallbacks[i].name,
                            overlay, folder, error);
    for (size_t i = 0; done && i < overlay->trusted_count; i++)
        done = add_key(&overlay->trusted[i], i + 1, folder, error);
    if (done && folder_set_times(folder, overlay->modified, error))
        return folder_commit(folder, error) ? (int64_t)count : -1;
    folder_discard(folder);
    return -1;
}
