#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "compiler/import/cabling_check.h"
#include "compiler/import/import.h"
#include "compiler/output/network_writer.h"
#include "proto/base/command.h"
#include "proto/base/writer.h"

static const struct command_option options[] = {
    {"output", .letter = 'o', .kind = OPTION_TEXT, .value = "NETWORK.yaml",
     .help = "the network file to write"},
    {"compare", .kind = OPTION_TEXT, .value = "NETWORK",
     .help = "lldp: write nothing, and report where the cabling differs from this network's"},
    {.name = "table", .help = "put the streams in NETWORK.streams.csv, for spreadsheets"},
    JSON_OPTION,
    {0},
};

static bool same_file(const char *a, const char *b)
{
    struct stat first, second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

static bool check_usage(const struct arguments *arguments, const struct importer *importer,
                        const char *const *paths, size_t count, struct error *error)
{
    const char *format = argument_operand(arguments, 0),
               *output = argument_text(arguments, "output");
    if (!importer)
        return fail(error, STATUS_BAD_INPUT,
                    "unknown format '%s'; use lldp, tsnbench, tsnkit or thales", format);
    if (argument_given(arguments, "compare"))
        return (strcmp(format, "lldp") == 0 && !output) ||
               fail(error, STATUS_BAD_INPUT, "--compare is for lldp, and in place of -o");
    if (!output || (importer->file_count && importer->file_count != count))
        return fail(error, STATUS_BAD_INPUT,
                    "usage: gatewright import %s %s -o NETWORK.yaml (or --output)", format,
                    importer->files);
    for (size_t i = 0; i < count; i++)
        if (same_file(paths[i], output))
            return fail(error, STATUS_BAD_INPUT, "-o would overwrite the input %s", paths[i]);
    return true;
}

static void print_summary(const struct import *import, const char *path, enum writer_format format)
{
    struct writer *writer = writer_open(stdout, format);
    network_describe(writer, import->network, path);
    /* A person has just seen them as warnings. */
    writer_table(writer, "notes");
    for (size_t i = 0; format == WRITER_JSON && i < import->notes.count; i++) {
        writer_object(writer, NULL);
        writer_text(writer, "field", import->notes.items[i].field);
        writer_text(writer, "treatment", import->notes.items[i].treatment);
        writer_integer(writer, "count", (int64_t)import->notes.items[i].count);
        writer_end(writer);
    }
    writer_end(writer);
    writer_close(writer);
}

static enum status compare(const struct arguments *arguments, const char *const *paths,
                           struct error *error)
{
    struct network *network = network_read(argument_text(arguments, "compare"), error);
    if (!network)
        return error->status;
    enum status status = cabling_check(network, paths, argument_format(arguments), error);
    network_free(network);
    return status;
}

static enum status convert(const struct arguments *arguments, const struct importer *importer,
                           const char *const *paths, struct error *error)
{
    const char *path = argument_text(arguments, "output");
    struct import import;
    bool done = import_run(&import, importer, &disk_files, paths, error);
    if (done) {
        char *comment = import_comment(&import, importer);
        const struct network_output output = {path, comment, argument_given(arguments, "table")};
        done = network_write(document_last(&import.document), &output, error);
        free(comment);
    }
    if (done)
        print_summary(&import, path, argument_format(arguments));
    import_free(&import);
    return done ? STATUS_YES : error->status;
}

static enum status run(const struct arguments *arguments, struct error *error)
{
    VECTOR(const char *) paths = {0};
    do
        PUSH(paths, argument_operand(arguments, paths.count + 1));
    while (paths.items[paths.count - 1]);
    const struct importer *importer = importer_named(argument_operand(arguments, 0));
    enum status status;
    if (!check_usage(arguments, importer, paths.items, paths.count - 1, error))
        status = error->status;
    else if (argument_given(arguments, "compare"))
        status = compare(arguments, paths.items, error);
    else
        status = convert(arguments, importer, paths.items, error);
    free(paths.items);
    return status;
}

const struct command import_command = {
    .name = "import",
    .operands = "FORMAT FILE...",
    .summary = "Turn LLDP neighbours or another tool's scenario into a network file.",
    .details = "FORMAT and its files:\n"
               "  lldp     HOST.json...    from 'lldpcli -f json show neighbors details'\n"
               "  tsnbench FILE.top FILE.pat\n"
               "  tsnkit   TASK.csv TOPO.csv\n"
               "  thales   STREAMS.txt\n"
               "Each field that is not carried over exactly gets a warning.",
    .options = options,
    .run = run,
};
