#include "compiler/model/compilation.h"

#include <stdlib.h>

void compilation_add(struct compilation *compilation, const char *node, struct bytes bytes)
{
    char *name = mem_text(node);
    names_add(&compilation->file_names, name, (uint32_t)compilation->files.count);
    PUSH(compilation->files, (struct bundle_file){name, bytes});
}

void compilation_free(struct compilation *compilation)
{
    for (size_t i = 0; i < compilation->files.count; i++) {
        free(compilation->files.items[i].node);
        free(compilation->files.items[i].bytes.data);
    }
    free(compilation->files.items);
    names_free(&compilation->file_names);
    schedule_free(compilation->schedule);
    *compilation = (struct compilation){0};
}

bool compilation_has_bundle(const struct compilation *compilation, const char *node)
{
    return names_find(&compilation->file_names, node) != NONE;
}

struct bundle *compilation_bundle(const struct compilation *compilation, const char *node,
                                  struct error *error)
{
    uint32_t index = names_find(&compilation->file_names, node);
    if (index == NONE) {
        error_set(error, STATUS_BAD_INPUT, "bundles/%s.pb is missing", node);
        return NULL;
    }
    const struct bytes *bytes = &compilation->files.items[index].bytes;
    struct bundle *bundle = bundle_decode(bytes->data, bytes->size, error);
    if (!bundle)
        error_prefix(error, "bundles/%s.pb", node);
    return bundle;
}
