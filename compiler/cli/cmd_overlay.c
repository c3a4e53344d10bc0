#include <stdlib.h>
#include <sys/stat.h>

#include "compiler/check/check.h"
#include "compiler/cli/checked_folder.h"
#include "compiler/input/output_folder.h"
#include "compiler/output/overlay.h"
#include "proto/base/command.h"

static const struct command_option options[] = {
    OUTPUT_OPTION("OUTDIR", "the folder to lay over the root file system"),
    {.name = "node",
     .kind = OPTION_TEXT,
     .value = "NAME",
     .help = "for this node alone (default all nodes, picked by host name)"},
    {.name = "trust",
     .kind = OPTION_TEXT,
     .value = "KEY.pub",
     .help = "a public key that the agent will insist on; may be repeated"},
    JSON_OPTION,
    {0},
};

static bool read_source_date(nanos *time, struct error *error)
{
    const char *text = getenv("SOURCE_DATE_EPOCH");
    int64_t seconds = 0;
    if (text && *text && !parse_integer(text, 0, INT64_MAX / SECOND, &seconds, error))
        return fail_within(error, "SOURCE_DATE_EPOCH");
    *time = seconds * SECOND;
    return true;
}

static bool read_fallbacks(const struct checked_folder *checked, const char *folder,
                           struct compilation *fallbacks, struct error *error)
{
    const struct schedule *schedule = checked->compilation.schedule;
    bool done = true;
    for (uint32_t i = 0; done && i < schedule->fallback_count; i++) {
        char *path = mem_format("%s/fallbacks/%s", folder, schedule->fallbacks[i].name);
        done = output_folder_read(path, &fallbacks[i], error) &&
               (check_passes(checked->network, &fallbacks[i], NULL, error) ||
                fail_within(error, "%s", path));
        free(path);
    }
    return done;
}

static bool write_overlay(const struct arguments *arguments, const struct compilation *compilation,
                          const struct compilation *fallbacks, struct error *error)
{
    struct overlay overlay = {.node = argument_text(arguments, "node"), .fallbacks = fallbacks};
    VECTOR(struct public_key) keys = {0};
    bool read = read_source_date(&overlay.modified, error);
    const char *path;
    for (size_t i = 0; read && (path = argument_repeated(arguments, "trust", i)); i++) {
        PUSH(keys, (struct public_key){0});
        read = public_key_read(path, &keys.items[i], error);
    }
    overlay.trusted = keys.items;
    overlay.trusted_count = keys.count;
    /* The image must not depend on who builds it. */
    umask(022);
    int64_t count =
        read ? overlay_write(compilation, &overlay, argument_text(arguments, "output"), error) : -1;
    free(keys.items);
    if (count < 0)
        return false;
    struct writer *writer = writer_open(stdout, argument_format(arguments));
    writer_text(writer, "folder", argument_text(arguments, "output"));
    writer_integer(writer, "bundles", count);
    writer_integer(writer, "fallbacks", compilation->schedule->fallback_count);
    writer_integer(writer, "trusted_keys", (int64_t)overlay.trusted_count);
    writer_close(writer);
    return true;
}

static enum status run(const struct arguments *arguments, struct error *error)
{
    struct checked_folder checked = {0};
    bool done = checked_folder_read(&checked, argument_operand(arguments, 0),
                                    argument_operand(arguments, 1), error);
    uint32_t count = done ? checked.compilation.schedule->fallback_count : 0;
    struct compilation *fallbacks = NEW(struct compilation, count);
    done = done && read_fallbacks(&checked, argument_operand(arguments, 1), fallbacks, error) &&
           write_overlay(arguments, &checked.compilation, fallbacks, error);
    for (uint32_t i = 0; i < count; i++)
        compilation_free(&fallbacks[i]);
    free(fallbacks);
    checked_folder_free(&checked);
    return done ? STATUS_YES : error->status;
}

const struct command overlay_command = {
    .name = "overlay",
    .operands = "NETWORK DIR",
    .summary = "Write bundles and keys as a root file system overlay for firmware.",
    .details = "The same input gives the same files, modes and times: SOURCE_DATE_EPOCH, else 0.",
    .options = options,
    .run = run,
};
